#include "fates.hpp"

#include "spanwise/observe/identity.hpp"

namespace spanwise::correlate {
namespace {

/// A point that saw nothing while this many packets passed it was not watching.
constexpr unsigned stall_proof = 3;

bool is_sighting(const Hop& hop) { return hop.fate == Fate::seen && hop.point != source_point; }

}  // namespace

struct Fates::Case {
  std::span<Hop> hops;
  StreamState& stream;
  const Record* record;
  Period sent;
  /// For each hop, the nearest sighting before it and one after it.
  std::array<std::uint8_t, max_points + 1> before;
  std::array<std::uint8_t, max_points + 1> after;
  bool acknowledged = false;

  bool passed(std::size_t hop) const { return after[hop] != Hop::none || acknowledged; }
};

void Fates::decide(std::span<Hop> hops, StreamState& stream, const Record* record,
                   const Period& sent) {
  Case packet{hops, stream, record, sent, {}, {}};
  packet.before.fill(Hop::none);
  packet.after.fill(Hop::none);
  packet.acknowledged = record && is_acknowledged(*record, stream);
  for (std::size_t i = hops.size(); i-- > 0;) {
    const std::uint8_t found =
        is_sighting(hops[i]) ? static_cast<std::uint8_t>(i) : packet.after[i];
    if (hops[i].from != Hop::none && found != Hop::none) packet.after[hops[i].from] = found;
  }

  for (std::size_t i = 0; i < hops.size(); ++i) {
    Hop& hop = hops[i];
    if (hop.from != Hop::none) {
      packet.before[i] = is_sighting(hops[hop.from]) ? hop.from : packet.before[hop.from];
      if (hops[hop.from].fate == Fate::unknown) hop.from = hops[hop.from].from;
    }
    if (hop.fate == Fate::seen || !would_have_seen(packet, i)) continue;
    if (packet.passed(i) && !hop.marks.has(Mark::late)) {
      hop.fate = Fate::missed;
      if (packet.after[i] == Hop::none) ++state_.at(hop.point).evidence.acked_only;
    } else if (hop.from != Hop::none && !hops[hop.from].passed()) {
      hop.fate = Fate::lost_earlier;
      hops[hop.from].marks.reset(Mark::sole_witness);
    } else if (hop.from != Hop::none && may_be_lost(packet, i)) {
      hop.fate = Fate::lost;
      const bool resent = record && record->notes.has(Note::retransmitted);
      hop.marks.set(Mark::sole_witness, !resent && !hop.marks.has(Mark::late));
    }
  }
}

/// Whether the point was watching, and looking for such a packet, when it would have passed.
bool Fates::would_have_seen(const Case& packet, std::size_t hop) {
  const PointId point = packet.hops[hop].point;
  if (packet.hops[hop].marks.has(Mark::late)) return true;
  if (packet.stream.tree && !packet.stream.tree->is_member(point, packet.sent.from) &&
      packet.after[hop] == Hop::none) {
    return false;
  }
  const Duration threshold = state_.settings.loss_threshold;
  Period due = packet.sent;
  if (packet.before[hop] != Hop::none) {
    const Hop& before = packet.hops[packet.before[hop]];
    const Transit& transit = state_.transits(before.point, point);
    due = {before.time + (transit.known() ? transit.least : 0ns),
           before.time + std::min(transit.reach(), threshold)};
    if (packet.after[hop] != Hop::none) {
      due.to = std::max(due.from, std::min(due.to, packet.hops[packet.after[hop]].time));
    }
  } else if (packet.after[hop] != Hop::none) {
    const Hop& after = packet.hops[packet.after[hop]];
    due = {after.time - std::min(state_.transits(point, after.point).reach(), threshold),
           after.time};
  }
  const bool passive =
      packet.record && (!packet.stream.test || packet.stream.stream.signatures->beyond_reach);
  for (const std::uint8_t other : {packet.before[hop], packet.after[hop]}) {
    if (passive && other != Hop::none &&
        state_.at(packet.hops[other].point).selection != state_.at(point).selection) {
      return false;
    }
  }
  if (due.to > now_ || !state_.at(point).watch.covers(due)) return false;
  const Time likely = packet.record ? due.from : due.from + due.length() / 2;
  const bool upstream = packet.record && packet.before[hop] == Hop::none;
  const bool stalled = was_stalled(point, upstream ? due.to : likely, packet.passed(hop));
  packet.hops[hop].marks.set(Mark::stalled, stalled);
  return packet.passed(hop) || !stalled;
}

/// Whether the point saw nothing at all around `time` although packets passed it.
bool Fates::was_stalled(PointId point, Time time, bool missed) {
  Silence* const silence = state_.at(point).watch.silence_at(time);
  if (!silence) return false;
  if (missed) {
    silence->missed += silence->searched ? 0 : 1;
  } else if (!std::exchange(silence->searched, true)) {
    silence->missed += count_missed(point, silence->period);
  }
  return silence->missed >= stall_proof;
}

/// Of the packets that wait for their verdict, those that went past the point unseen in `period`.
unsigned Fates::count_missed(PointId point, const Period& period) {
  constexpr RecordId most_looked_at = 1 << 16;
  const Window& window = state_.window;
  unsigned missed = 0;
  for (RecordId id = window.front(); window.holds(id) && id - window.front() < most_looked_at;
       ++id) {
    const Record& record = window[id];
    if (record.time > period.to || missed >= stall_proof) break;
    const PointSet seen = window.seen_at(id);
    const StreamState& stream = state_.streams[record.stream];
    if (record.time < period.from || seen.contains(point) || stream.tree ||
        stream.bypassed.contains(point) || record.notes.has(Note::repeat)) {
      continue;
    }
    const Route* const route = stream.routes.choose(seen, record.time).route;
    if (!route || !route->points.contains(point)) continue;
    const bool seen_later =
        std::any_of(std::ranges::find(*route->order, point), route->order->end(),
                    [&](PointId later) { return seen.contains(later); });
    if (seen_later || is_acknowledged(record, stream)) ++missed;
  }
  return missed;
}

/// False where something other than loss would make the packet vanish just the same.
bool Fates::may_be_lost(const Case& packet, std::size_t hop) {
  const StreamState& stream = packet.stream;
  if (packet.sent.from < stream.comparable_since) return false;
  // UDP segmentation offload: large datagrams at one point, unrelated small ones at another.
  if (stream.oversized && stream.first_seen_at.size() > 1) return false;
  if (packet.before[hop] == Hop::none) return true;

  const Hop& before = packet.hops[packet.before[hop]];
  const PointId point = packet.hops[hop].point;
  // Sampling picks an offloaded segment and its wire packets independently.
  if (state_.sampled && packet.record->notes.has(Note::tcp_data) &&
      (state_.at(before.point).evidence.coalesces || state_.at(point).evidence.coalesces)) {
    return false;
  }
  // A traceroute's probe is meant to expire.
  const Transit& transit = state_.transits(before.point, point);
  return !transit.known() || transit.least_hops <= 0 || before.ttl > transit.least_hops;
}

/// Whether the receiver acknowledged data that was sent only this once.
bool Fates::is_acknowledged(const Record& record, const StreamState& stream) const {
  if (!record.notes.has(Note::tcp_data) || record.notes.has(Note::retransmitted) ||
      record.notes.has(Note::redundant) || state_.sampled) {
    return false;
  }
  const StreamState* const reverse =
      state_.streams.find(observe::hash_of(stream.stream.flow.reversed()));
  if (!reverse || !reverse->tcp || !reverse->tcp->acked || !stream.tcp->sent) return false;
  const std::uint32_t end = record.sequence + record.data_length();
  // Behind a firewall that shifts numbers, an acknowledgement counts only if it is in our terms.
  const std::uint32_t acked = *reverse->tcp->acked;
  return !precedes(acked, end) && !precedes(*stream.tcp->sent + 1, acked) &&
         reverse->tcp->shifts.empty() && stream.tcp->shifts.empty();
}

}  // namespace spanwise::correlate
