// Recognises a packet whose addresses, ports or TCP numbers were changed on the way, and learns the
// change, so that the stream's further packets pair by key.
#pragma once

#include "index.hpp"
#include "recorder.hpp"

namespace spanwise::correlate {

class Translations {
 public:
  explicit Translations(State& state)
      : state_(state), by_digest_(state.window, state.window.front()) {}

  /// The observation with its stream and numbers, by what has been learnt.
  static Arrival resolve(const observe::Observation& seen, StreamState& flow) {
    if (flow.same_as && flow.root().key_seen_at.contains(seen.point)) [[unlikely]]
      separate(seen, flow);
    flow.key_seen_at.insert(seen.point);
    Arrival arrival{seen, &flow, &flow.root()};
    if (arrival.is(observe::Trait::tcp)) resolve_tcp(arrival);
    return arrival;
  }

  /// Whether some point may yet see the arrival's stream in another form.
  bool is_open(const Arrival& arrival) const {
    return !arrival.usual &&
           (arrival.stream->matched_at != state_.all_points || arrival.is_syn()) &&
           !arrival.stream->local;
  }

  /// Makes a new record findable by its digest alone.
  void offer(RecordId id);

  /// Looks for the arrival among the offered records. On success, resolves it anew.
  MaybeRecord recognise(Arrival& arrival);

 private:
  static void resolve_tcp(Arrival& arrival);
  static void separate(const observe::Observation& seen, StreamState& flow);

  int likeness(RecordId id, const Arrival& arrival) const;
  void learn(const Record& record, Arrival& arrival);

  State& state_;
  Index<&Record::next_alike> by_digest_;
};

}  // namespace spanwise::correlate
