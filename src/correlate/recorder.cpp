#include "recorder.hpp"

#include <fmt/core.h>

#include "spanwise/observe/identity.hpp"
#include "spanwise/packet/tcp.hpp"

namespace spanwise::correlate {

using observe::Trait;

namespace {

[[gnu::noinline]] Duration farthest(Duration offset) {
  return offset < 0ns ? -Sighting::max_offset : Sighting::max_offset;
}

}  // namespace

std::pair<RecordId, Record&> Recorder::create(const Arrival& arrival) {
  const observe::Observation& seen = arrival.seen;
  StreamState& stream = *arrival.stream;
  const auto [id, record] = state_.window.append();
  record.time = seen.time;
  record.stream = stream.id;
  record.length = seen.length;
  if (arrival.is(Trait::tcp)) {
    record.notes.set(Note::tcp);
    record.notes.set(Note::syn, arrival.is_syn());
    record.sequence = arrival.sequence;
    record.stamp = std::uint64_t{arrival.acknowledged} << 32 | std::uint32_t{seen.tcp.mss} << 16 |
                   observe::burst_of(seen.digest);
    record.detail = static_cast<std::uint16_t>(seen.length - seen.tcp.length);
    if (seen.length > largest_jumbo) state_.at(arrival.point).evidence.coalesces = true;
  } else if (!arrival.usual && seen.length > usual_mtu && !arrival.is(Trait::fragmented)) {
    stream.oversized = true;
  }
  if (arrival.is(Trait::test)) take_signature(id, record, arrival);

  if (!stream.ip_id_counts)
    stream.ip_id_counts =
        std::exchange(stream.ip_id, seen.ip_id) != seen.ip_id && stream.packets > 0;
  ++stream.packets;
  ++stream.in_window;
  if (!arrival.usual && (!stream.matched_at.contains(arrival.point) || stream.oversized))
    stream.first_seen_at.insert(arrival.point);
  put(sighting_of(arrival, 0ns), record, arrival);
  if (!stream.routes.has_more_than(arrival.point)) witness(record, stream, {arrival.point});
  return {id, record};
}

void Recorder::join(RecordId id, Record& record, const Arrival& arrival, Pairing pairing) {
  const PointId point = arrival.point;
  Sighting sighting = sighting_of(arrival, arrival.seen.time - record.time);
  if (arrival.flow != arrival.stream || arrival.is(Trait::tcp) ||
      arrival.seen.content != record.detail) {
    sighting.mark(alterations(record, arrival));
  }
  // Chatter repeats itself, so a point may have paired one round of it with another's next.
  const bool shows_transit = pairing != Pairing::in_order && !arrival.stream->local;
  PointSet points{point};
  const std::span<const Sighting> sightings = state_.window.sightings(record);
  for (std::size_t i = 0; i < sightings.size(); ++i) {
    const Sighting other = sightings[i];
    if (!other.seen()) continue;
    points.insert(point_id(i));
    if (shows_transit) {
      state_.transits(point_id(i), point)
          .add(sighting.offset() - other.offset(), other.ttl() - sighting.ttl());
    }
  }
  put(sighting, record, arrival);
  if (arrival.is(Trait::test) && !record.notes.has(Note::test)) take_signature(id, record, arrival);
  StreamState& stream = *arrival.stream;
  // A SYN shows nothing of how a firewall will shift the acknowledgements.
  if (!arrival.usual && !arrival.is_syn() && pairing != Pairing::by_range)
    stream.matched_at = stream.matched_at | points;
  if (record.length > usual_mtu) stream.first_seen_at = {};
  witness(record, stream, points);
}

[[gnu::noinline]] void Recorder::copy(RecordId id, const Arrival& arrival) {
  const PointId point = arrival.point;
  Sighting& sighting = state_.window.sightings(id)[index(point)];
  PointState& here = state_.at(point);
  const int hops = sighting.ttl() - arrival.seen.ttl;
  if (hops >= 2) {
    sighting.mark({Mark::looped});
  } else if (hops != 0) {  // a mirror of both sides of a router
    ++here.evidence.mirror_copies;
    sighting.add_other_side(arrival.seen.ttl);
  } else {
    std::vector<std::uint32_t>& copied = arrival.stream->copied;
    if (copied.size() <= index(point)) copied.resize(index(point) + 1);
    sighting.add_copy();
    if (sighting.copies() == 1) {
      ++copied[index(point)];
      ++here.doubled;
    }
  }
}

Sighting Recorder::sighting_of(const Arrival& arrival, Duration offset) {
  const observe::Observation& seen = arrival.seen;
  Flags<Mark> marks{Mark::seen};
  if (!arrival.usual) {
    marks.set(Mark::fragmented, seen.is(Trait::fragmented));
    marks.set(Mark::damaged, seen.content == observe::Observation::bad_checksum);
  }
  if (offset < -Sighting::max_offset || offset > Sighting::max_offset) [[unlikely]]
    offset = farthest(offset);
  return {offset, seen.ttl, seen.dscp, marks};
}

void Recorder::put(Sighting sighting, Record& record, const Arrival& arrival) {
  state_.window.sightings(record)[index(arrival.point)] = sighting;
  if (!arrival.usual && arrival.stream->tree)
    arrival.stream->tree->note(arrival.point, record.time, sighting);
}

void Recorder::take_signature(RecordId id, Record& record, const Arrival& arrival) {
  const ippms::Signature& signature = arrival.seen.signature;
  StreamState& stream = *arrival.stream;
  if (!stream.test) [[unlikely]] {
    stream.test = std::make_unique<TestState>();
    stream.stream.signatures = std::make_unique<TestInfo>();
  }
  TestInfo& info = *stream.stream.signatures;
  // Matched as passive traffic, one flow may hold several Flow_IDs. It follows the first.
  if (info.packets >= 2 && signature.flow_id != info.latest.flow_id) return;
  if (info.packets++ == 0 || signature.controller != info.latest.controller) {
    info.controller.add(signature.controller);
  }
  info.latest = signature;
  info.stamp = arrival.is(Trait::stamp);
  info.beyond_reach = info.beyond_reach || !arrival.is(Trait::by_signature);

  record.notes.set(Note::test);
  record.notes.set(Note::absolute, signature.absolute);
  record.sequence = signature.sequence;
  record.set_sent(from_ntp(signature.timestamp, record.time));
  record.detail = arrival.seen.content;

  // A lower number with a later timestamp is a restart, not a packet that was overtaken.
  constexpr std::uint32_t furthest_behind = 1 << 16;
  TestState& test = *stream.test;
  const bool behind = test.highest && *test.highest - signature.sequence - 1 < furthest_behind &&
                      static_cast<std::int64_t>(signature.timestamp - test.highest_stamp) <= 0;
  if (behind) {
    record.notes.set(Note::out_of_order, test.out_of_order.emplace(signature.sequence, id).second);
  } else {
    test.highest = signature.sequence;
    test.highest_stamp = signature.timestamp;
  }
}

[[gnu::noinline]] Flags<Mark> Recorder::alterations(const Record& record, Arrival arrival) {
  const observe::Observation& seen = arrival.seen;
  Flags<Mark> marks;
  const auto note = [&](Mark mark, auto describe) {
    marks.set(mark);
    const auto [place, is_new] = state_.evidence.alterations.try_emplace({seen.point, mark});
    if (is_new) place->second = describe();
  };
  if (arrival.flow != arrival.stream) {
    note(Mark::translated, [&] {
      return fmt::format("{} became {}", describe(arrival.stream->stream.flow),
                         describe(seen.flow));
    });
  }
  if (record.notes.has(Note::test)) {
    const bool comparable = record.detail != 0 && seen.content != 0 &&
                            record.detail != observe::Observation::bad_checksum;
    marks.set(Mark::damaged, comparable && record.detail != seen.content);
  }
  if (!arrival.is(Trait::tcp)) return marks;
  marks.set(Mark::sequence_shifted,
            arrival.sequence != seen.tcp.sequence || arrival.acknowledged != seen.tcp.acknowledged);
  if (arrival.is_syn() && record.mss() != 0 && seen.tcp.mss != 0 && record.mss() != seen.tcp.mss) {
    note(Mark::mss_changed,
         [&] { return fmt::format("{} became {}", record.mss(), seen.tcp.mss); });
  }
  if (arrival.is_syn() && record.length != seen.length) {
    note(Mark::options_changed,
         [&] { return fmt::format("{} bytes became {}", record.length, seen.length); });
  }
  return marks;
}

inline void Recorder::witness(Record& record, StreamState& stream, PointSet points) {
  const Route* const added = stream.routes.witness(points, record.time, stream.packets, [&] {
    return state_.orders.of(state_.window.sightings(record), stream.tree != nullptr);
  });
  if (added && !stream.local && !stream.tree && points.size() > stream.host_counted_as.size()) {
    state_.streams.host_routes(stream).move(std::exchange(stream.host_counted_as, points), *added);
  }
}

}  // namespace spanwise::correlate
