// Puts the batches of points that lag differently into one order of time.
#pragma once

#include <deque>

#include "spanwise/observe/observation.hpp"

namespace spanwise::correlate {

class Merger {
 public:
  Merger() { lanes_.reserve(max_points); }

  void add_point() { lanes_.emplace_back(); }

  void push(observe::Batch batch);
  /// Stops waiting for a point, until it is heard from again.
  void release(PointId point) { lanes_[index(point)].awaited = false; }

  /// The next observations that no awaited point can still precede, valid until the next call.
  std::span<const observe::Observation* const> next();

  /// A batch that has gone out whole, if any is left. Ends the life of what `next` gave.
  observe::Observations take_spent();

  /// The point that must deliver before anything more can go. Nothing once none is awaited.
  std::optional<PointId> awaited() const;
  /// How far every awaited point has been heard.
  Time horizon() const;
  std::size_t queued(PointId point) const {
    return lanes_[index(point)].rest.size() + lanes_[index(point)].behind;
  }

 private:
  struct Lane {
    std::deque<observe::Observations> batches;
    std::span<const observe::Observation> rest;  ///< of the first batch
    std::size_t behind = 0;                      ///< observations in the other batches
    Time heard = Time::min();
    bool awaited = true;
    Time known_front{};  ///< `front`, while `next` runs

    /// The time of its next observation, or before which it will have none.
    Time front() const { return !rest.empty() ? rest.front().time : awaited ? heard : Time::max(); }
  };

  void turn_batch(Lane& lane);

  std::vector<Lane> lanes_;

  std::array<const observe::Observation*, 256> out_{};
  std::vector<observe::Observations> spent_;
};

}  // namespace spanwise::correlate
