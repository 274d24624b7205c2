// Puts the batches of points that lag differently into one order of time.
#pragma once

#include <deque>

#include "spanwise/observe/observation.hpp"

namespace spanwise::correlate {

class Merger {
 public:
  void add_point() { lanes_.emplace_back(); }

  void push(observe::Batch batch);
  /// Stops waiting for a point, until it is heard from again.
  void release(PointId point) { lanes_[index(point)].awaited = false; }

  /// The next observations that no awaited point can still precede, valid until the next call.
  std::span<const observe::Observation* const> next();

  /// The point that must deliver before anything more can go. Nothing once none is awaited.
  std::optional<PointId> awaited() const;
  /// How far every awaited point has been heard.
  Time horizon() const;
  std::size_t queued(PointId point) const { return lanes_[index(point)].queued; }

 private:
  struct Lane {
    std::deque<std::vector<observe::Observation>> batches;
    std::size_t taken = 0;  ///< of the first batch
    std::size_t queued = 0;
    Time heard = Time::min();
    bool awaited = true;

    /// The time of its next observation, or before which it will have none.
    Time front() const {
      return queued > 0 ? batches.front()[taken].time : awaited ? heard : Time::max();
    }
  };

  std::deque<Lane> lanes_;
  std::vector<Time> fronts_;
  std::vector<const observe::Observation*> out_;
  std::vector<std::vector<observe::Observation>> spent_;
};

}  // namespace spanwise::correlate
