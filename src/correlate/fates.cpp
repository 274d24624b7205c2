#include "fates.hpp"

#include "spanwise/observe/identity.hpp"

namespace spanwise::correlate {
namespace {

/// A point that saw nothing while this many packets passed it was not watching.
constexpr unsigned stall_proof = 3;
/// From this length on, a silence that no other point can explain may have been a stall.
constexpr Duration doubtful_silence = 50ms;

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
    } else if (hop.from != Hop::none && !hops[hop.from].passed()) {
      hop.fate = Fate::lost_earlier;
      hops[hop.from].marks.reset(Mark::sole_witness);
    } else if (hop.from != Hop::none && may_be_lost(packet, i)) {
      hop.fate = Fate::lost;
      const bool resent = record && record->notes.has(Note::retransmitted);
      hop.marks.set(Mark::resent, resent);
      hop.marks.set(Mark::sole_witness, !resent && !hop.marks.has(Mark::late));
    }
  }
  if (!record && hops.size() > 2) doubt_lone_silence(packet);
}

/// No point saw the packet, and only one was watching. If that one saw nothing else either, it may
/// have stalled, which only the others could have shown.
void Fates::doubt_lone_silence(const Case& packet) {
  const auto is_alone = [](const Hop& hop) {
    return hop.fate == Fate::lost && hop.marks.has(Mark::sole_witness);
  };
  const auto is_unknown = [](const Hop& hop) { return hop.fate == Fate::unknown; };
  const auto lone = std::ranges::find_if(packet.hops, is_alone);
  if (lone == packet.hops.end() ||
      std::ranges::count_if(packet.hops, is_unknown) + 2 != std::ssize(packet.hops))
    return;
  const auto is_long = [&](const Silence& silence) {
    return silence.period.length() >= std::max(doubtful_silence, packet.sent.length() / 2);
  };
  if (std::ranges::any_of(state_.at(lone->point).watch.silences_in(packet.sent), is_long)) {
    lone->fate = Fate::unknown;
    lone->marks = {};
  }
}

/// When the packet would have passed the point.
Period Fates::when_due(const Case& packet, std::size_t hop) {
  const PointId point = packet.hops[hop].point;
  const Duration threshold = state_.settings.loss_threshold;
  Period due = packet.sent;
  if (packet.before[hop] != Hop::none) {
    const Hop& before = packet.hops[packet.before[hop]];
    const Transit& transit = state_.transits(before.point, point);
    due = {before.time + (transit.known() ? transit.least : 0ns),
           before.time + std::min(transit.reach(), threshold)};
    due.from = std::min(due.from, due.to);
    if (packet.after[hop] != Hop::none) {
      due.to = std::max(due.from, std::min(due.to, packet.hops[packet.after[hop]].time));
    }
  } else if (packet.after[hop] != Hop::none) {
    const Hop& after = packet.hops[packet.after[hop]];
    due = {after.time - std::min(state_.transits(point, after.point).reach(), threshold),
           after.time};
  } else {
    // Its time is from another branch of a tree, or from the ends of a gap, which were seen at any
    // of the points, earlier or later on the path than this one.
    for (const Hop& other : packet.hops.subspan(1)) {
      if (packet.record && !is_sighting(other)) continue;
      const Transit& ahead = state_.transits(point, other.point);
      const Transit& behind = state_.transits(other.point, point);
      const bool is_later = &other > &packet.hops[hop];
      if (is_later && ahead.known()) due.from = std::min(due.from, packet.sent.from - ahead.most);
      if (!is_later && behind.known()) due.to = std::max(due.to, packet.sent.to + behind.most);
    }
  }
  return due;
}

/// Whether the point was watching, and looking for such a packet, when it would have passed.
bool Fates::would_have_seen(const Case& packet, std::size_t hop) {
  const PointId point = packet.hops[hop].point;
  if (packet.hops[hop].marks.has(Mark::late)) return true;
  if (packet.stream.tree && !packet.stream.tree->is_member(point, packet.sent.from) &&
      packet.after[hop] == Hop::none) {
    packet.hops[hop].marks.set(Mark::not_member);
    return false;
  }
  const Period due = when_due(packet, hop);
  const bool passive =
      packet.record && (!packet.stream.test || packet.stream.stream.signatures->beyond_reach);
  for (const std::uint8_t other : {packet.before[hop], packet.after[hop]}) {
    if (passive && other != Hop::none &&
        state_.at(packet.hops[other].point).selection != state_.at(point).selection) {
      return false;
    }
  }
  if (due.to > now_ || !state_.at(point).watch.covers(due)) return false;
  if (!packet.passed(hop)) return !was_stalled(point, due);
  packet.hops[hop].marks.set(Mark::stalled,
                             note_miss(point, packet.before[hop] == Hop::none ? due.to : due.from));
  return true;
}

/// Returns whether the miss is one of many in a row.
bool Fates::note_miss(PointId point, Time time) {
  const auto silences = state_.at(point).watch.silences_in({time, time});
  if (silences.empty()) return false;
  Silence& silence = silences.front();
  silence.missed += silence.searched ? 0 : 1;
  return silence.missed >= stall_proof;
}

/// Whether for some of that time the point saw nothing at all, although packets passed it or may
/// have.
bool Fates::was_stalled(PointId point, const Period& due) {
  for (Silence& silence : state_.at(point).watch.silences_in(due)) {
    if (!std::exchange(silence.searched, true))
      silence.missed += count_missed(point, silence.period);
    if (silence.missed >= stall_proof || had_no_witness(point, silence.period)) return true;
  }
  return false;
}

/// Whether all the other points, which alone could show a stall, were blind for the middle half of
/// a long silence. They are when it hides a step of the clocks.
bool Fates::had_no_witness(PointId point, const Period& silence) {
  const PointSet others = state_.all_points - PointSet{point};
  if (silence.length() < doubtful_silence || others.empty()) return false;
  const Period middle{silence.from + silence.length() / 4, silence.to - silence.length() / 4};
  bool blind = true;
  for (const PointId other : others) blind = blind && state_.at(other).watch.is_blind_for(middle);
  return blind;
}

/// Of the packets that wait for their verdict, those that went past the point unseen in `period`.
unsigned Fates::count_missed(PointId point, const Period& period) {
  constexpr RecordId most_looked_at = 1 << 16;
  constexpr Duration longest_way = 100ms;
  const Window& window = state_.window;
  unsigned missed = 0;
  const RecordId end = window.front() + std::min(most_looked_at, window.size());
  window.each_whole(window.front(), end, [&](RecordId /*id*/, Record& record) {
    if (record.time > period.to + longest_way || missed >= stall_proof) return false;
    const PointSet seen = window.seen_at(record);
    const StreamState& stream = state_.streams[record.stream];
    // When it passed: before its first sighting, or after.
    const PointId first = window.first_point(record);
    const Transit& ahead = state_.transits(first, point);
    const Transit& behind = state_.transits(point, first);
    const bool during = (ahead.known() && period.contains(record.time + ahead.least)) ||
                        (behind.known() && period.contains(record.time - behind.least));
    if (!during || seen.contains(point) || stream.tree || stream.bypassed.contains(point) ||
        record.notes.has(Note::repeat)) {
      return true;
    }
    const Route* const route = stream.routes.choose(seen, record.time).route;
    if (!route || !route->points.contains(point)) return true;
    const bool seen_later =
        std::any_of(std::ranges::find(*route->order, point), route->order->end(),
                    [&](PointId later) { return seen.contains(later); });
    if (seen_later || is_acknowledged(record, stream)) ++missed;
    return true;
  });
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
  if (!reverse || !reverse->tcp) return false;
  const std::optional<std::uint32_t> acked = reverse->tcp->acked;
  const std::optional<std::uint32_t> sent = stream.tcp->sent;
  // Behind a firewall that shifts numbers, an acknowledgement is not in the record's terms.
  return acked && sent && !precedes(*acked, record.sequence + record.data_length()) &&
         !precedes(*sent + 1, *acked) && reverse->tcp->shifts.empty() && stream.tcp->shifts.empty();
}

}  // namespace spanwise::correlate
