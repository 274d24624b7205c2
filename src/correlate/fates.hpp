// The rule of loss: decides the fate of one packet at each point of its path that did not see it.
#pragma once

#include "state.hpp"

namespace spanwise::correlate {

class Fates {
 public:
  Fates(State& state, const Time& now) : state_(state), now_(now) {}

  /// `hops` hold the sightings, and in `from` their parents. `record` is null for a test packet
  /// that no point saw, which was sent some time in `sent`.
  void decide(std::span<Hop> hops, StreamState& stream, const Record* record, const Period& sent);

 private:
  struct Case;

  void doubt_lone_silence(const Case& packet);
  Period when_due(const Case& packet, std::size_t hop);
  bool would_have_seen(const Case& packet, std::size_t hop);
  bool note_miss(PointId point, Time time);
  bool was_stalled(PointId point, const Period& due);
  bool had_no_witness(PointId point, const Period& silence);
  unsigned count_missed(PointId point, const Period& period);
  bool may_be_lost(const Case& packet, std::size_t hop);
  bool is_acknowledged(const Record& record, const StreamState& stream) const;

  State& state_;
  const Time& now_;
};

}  // namespace spanwise::correlate
