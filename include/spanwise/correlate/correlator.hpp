// Observations in, trajectories out. It advances on the observations' own times, never on the wall
// clock, so the same input gives the same output at any speed.
#pragma once

#include "spanwise/correlate/evidence.hpp"
#include "spanwise/correlate/settings.hpp"
#include "spanwise/observe/observation.hpp"

namespace spanwise::correlate {

class Correlator {
 public:
  Correlator(Settings settings, TrajectorySink& sink);
  ~Correlator();

  /// Nothing is judged beyond the time up to which a point has delivered, until it is released.
  PointId add_point();
  /// Passive packets are compared only between points with the same number. 0, the default, says
  /// that the point reports every packet.
  void set_selection(PointId point, std::uint64_t selection);

  /// The batch is sorted.
  void push(observe::Batch batch);
  /// The observations of a batch that it is done with, for their memory. May be empty.
  observe::Observations take_spent();

  /// Stops waiting for a point, until it delivers again.
  void release(PointId point);

  /// Works as far as the points have delivered. Returns the point that holds up the rest.
  std::optional<PointId> advance();
  /// Lets time pass while no point is awaited.
  void advance_to(Time time);
  /// Judges all that is left, and closes every stream.
  void finish();

  /// Packets first seen before this time have been judged.
  Time judged_until() const;
  std::size_t queued(PointId point) const;
  Evidence evidence() const;

 private:
  struct Parts;

  void tick(Time time);

  std::unique_ptr<Parts> parts_;
};

}  // namespace spanwise::correlate
