// Recognises a packet whose addresses, ports or TCP numbers were changed on the way, and learns the
// change, so that the stream's further packets pair by key.
#pragma once

#include "recorder.hpp"

namespace spanwise::correlate {

class Translations {
 public:
  explicit Translations(State& state)
      : state_(state), by_digest_(state.window, state.window.front()) {}

  /// Fills in the arrival's stream and numbers from what has been learnt.
  static void resolve(Arrival& arrival) {
    StreamState& flow = *arrival.flow;
    if (flow.same_as && flow.root().key_seen_at.contains(arrival.seen.point)) [[unlikely]] {
      separate(arrival);
    }
    flow.key_seen_at.insert(arrival.seen.point);
    arrival.stream = &flow.root();
    if (arrival.is(observe::Trait::tcp)) resolve_tcp(arrival);
  }

  /// Whether some point may yet see the arrival's stream in another form.
  bool is_open(const Arrival& arrival) const {
    return (arrival.stream->matched_at != state_.all_points || arrival.is_syn()) &&
           !arrival.stream->local;
  }

  /// Makes a new record findable by its digest alone.
  void offer(RecordId id);

  /// Looks for the arrival among the offered records. On success, resolves it anew.
  MaybeRecord recognise(Arrival& arrival);

 private:
  static void resolve_tcp(Arrival& arrival);
  static void separate(const Arrival& arrival);

  int likeness(RecordId id, const Arrival& arrival) const;
  void learn(const Record& record, Arrival& arrival);

  State& state_;
  Index<&Record::next_alike> by_digest_;
};

}  // namespace spanwise::correlate
