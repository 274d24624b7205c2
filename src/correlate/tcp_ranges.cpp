#include "tcp_ranges.hpp"

#include "spanwise/observe/identity.hpp"

namespace spanwise::correlate {
namespace {

void note_wire_size(TcpState& tcp, PointId point, std::uint32_t length) {
  if (length <= tcp.wire_size || length > largest_jumbo) return;
  tcp.wire_size = length;
  tcp.wire_point = point;
}

}  // namespace

[[gnu::noinline]] void TcpRanges::add(RecordId id, StreamState& stream) {
  Record& record = state_.window[id];
  TcpState& tcp = *stream.tcp;
  const std::uint32_t end = record.sequence + record.data_length();
  if (tcp.sent && precedes(record.sequence, *tcp.sent)) {
    find(stream, record.sequence, record.data_length());
    for (const RecordId older : found_) {
      state_.window[older].notes.set(Note::retransmitted);
      if (has_arrived(older, stream)) record.notes.set(Note::redundant);
    }
  }
  if (!tcp.sent || precedes(*tcp.sent, end)) tcp.sent = end;
  tcp.longest = std::max(tcp.longest, record.data_length());
  record.notes.set(Note::tcp_data);
  state_.ranges.insert({record.stream, record.sequence, id});
}

[[gnu::noinline]] void TcpRanges::join(RecordId first, const Arrival& arrival, Pairing pairing) {
  cover(arrival, take(first, arrival, arrival.seen.tcp.length, pairing));
}

[[gnu::noinline]] bool TcpRanges::join_overlapping(const Arrival& arrival) {
  const TcpState& tcp = *arrival.stream->tcp;
  if (!tcp.sent || !precedes(arrival.sequence, *tcp.sent)) return false;
  find(*arrival.stream, arrival.sequence, arrival.seen.tcp.length);
  const auto twin = std::ranges::find_if(found_, [&](RecordId id) { return is_copy(id, arrival); });
  if (twin != found_.end()) {
    recorder_.copy(*twin, arrival);
    return true;
  }
  if (std::ranges::none_of(found_, [&](RecordId id) { return may_be(id, arrival); })) return false;
  cover(arrival, 0);
  return true;
}

void TcpRanges::find(StreamState& stream, std::uint32_t from, std::uint32_t length) {
  constexpr std::size_t most_found = 4096;
  found_.clear();
  const StreamId id = stream.id;
  const auto scan = [&](std::uint32_t low, std::uint32_t high) {
    for (auto at = state_.ranges.lower_bound({id, low, 0});
         at != state_.ranges.end() && at->stream == id && at->start <= high &&
         found_.size() < most_found;
         ++at) {
      if (precedes(from, at->start + state_.window[at->record].data_length())) {
        found_.push_back(at->record);
      }
    }
  };
  const std::uint32_t low = from - stream.tcp->longest;
  const std::uint32_t high = from + length - 1;
  scan(low, low <= high ? high : UINT32_MAX);
  if (low > high) scan(0, high);
}

bool TcpRanges::has_arrived(RecordId id, const StreamState& stream) const {
  return state_.window.seen_at(id).includes(stream.matched_at);
}

/// Whether the record may be the same transmission of its data as the arrival.
bool TcpRanges::may_be(RecordId id, const Arrival& arrival) const {
  const Record& record = state_.window[id];
  const PointSet seen_at = state_.window.seen_at(id);
  if (seen_at.contains(arrival.point)) return false;
  // A point upstream of the record's that sees the data later sees it being sent again.
  const Sighting& other = state_.window.sightings(id)[index(*seen_at.begin())];
  if (arrival.seen.ttl > other.ttl() && arrival.seen.time - record.time > 1ms) return false;
  const bool same_range =
      record.sequence == arrival.sequence && record.data_length() == arrival.seen.tcp.length;
  return !same_range || record.burst() == observe::burst_of(arrival.seen.digest);
}

/// A piece of a larger segment has no key by which its mirrored twin would have found it.
bool TcpRanges::is_copy(RecordId id, const Arrival& arrival) const {
  const Record& record = state_.window[id];
  const Sighting& here = state_.window.sightings(id)[index(arrival.point)];
  const Duration lag = state_.at(arrival.point).doubles(0.02) ? 10ms : 100us;
  return here.seen() && record.notes.has(Note::keyless) && record.sequence == arrival.sequence &&
         record.burst() == observe::burst_of(arrival.seen.digest) &&
         (arrival.seen.time - record.time - here.offset() <= lag || here.ttl() > arrival.seen.ttl);
}

void TcpRanges::cover(const Arrival& arrival, std::uint32_t done) {
  const std::uint32_t total = arrival.seen.tcp.length;
  const auto merit = [&](RecordId id) {  // of several transmissions, the earlier ones were lost
    const Record& record = state_.window[id];
    return std::pair{record.burst() == observe::burst_of(arrival.seen.digest), record.time};
  };
  while (done < total) {
    const std::uint32_t from = arrival.sequence + done;
    find(*arrival.stream, from, 1);
    std::erase_if(found_, [&](RecordId id) { return !may_be(id, arrival); });
    if (!found_.empty()) {
      RecordId id = std::ranges::max(found_, {}, merit);
      const std::uint32_t before = from - state_.window[id].sequence;
      if (before > 0) id = split(id, arrival, before);
      done += take(id, arrival, total - done, Pairing::by_range);
      continue;
    }
    // Data that only this point has seen, up to the next that others have.
    find(*arrival.stream, from, total - done);
    const auto next =
        std::ranges::find_if(found_, [&](RecordId id) { return may_be(id, arrival); });
    const std::uint32_t length =
        next == found_.end() ? total - done : state_.window[*next].sequence - from;
    const auto [id, record] = recorder_.create(arrival);
    record.sequence = from;
    record.length = record.detail + length;
    record.notes.set(Note::keyless);
    add(id, *arrival.stream);
    done += length;
  }
}

std::uint32_t TcpRanges::take(RecordId id, const Arrival& arrival, std::uint32_t length,
                              Pairing pairing) {
  const PointId point = arrival.point;
  TcpState& tcp = *arrival.stream->tcp;
  if (state_.window[id].data_length() > length) {
    split(id, arrival, length);
    note_wire_size(tcp, point, arrival.seen.tcp.length);
  }
  const std::uint32_t held = state_.window[id].data_length();
  const bool larger_here = held < arrival.seen.tcp.length;
  if (larger_here) {
    state_.at(point).evidence.coalesces = true;
    for (const PointId other : state_.window.seen_at(id)) {
      if (!state_.at(other).evidence.coalesces) note_wire_size(tcp, other, held);
    }
  }
  recorder_.join(id, state_.window[id], arrival, pairing);
  if (state_.window[id].notes.has(Note::retransmitted) && has_arrived(id, *arrival.stream)) {
    // It was sent again while still on its way.
    find(*arrival.stream, state_.window[id].sequence, held);
    for (const RecordId other : found_) state_.window[other].notes.set(Note::redundant);
  }
  return held;
}

RecordId TcpRanges::split(RecordId id, const Arrival& arrival, std::uint32_t length) {
  Window& window = state_.window;
  const RecordId rest = window.append().first;
  window[rest] = window[id];
  window[rest].sequence += length;
  window[rest].length -= length;
  window[rest].notes.set(Note::keyless);
  window[rest].notes.reset(Note::unsettled);
  window[rest].notes.reset(Note::kept);
  std::ranges::copy(window.sightings(id), window.sightings(rest).begin());
  window[id].length = window[id].detail + length;
  state_.ranges.insert({window[rest].stream, window[rest].sequence, rest});
  ++arrival.stream->packets;
  ++arrival.stream->in_window;
  for (const PointId point : window.seen_at(id)) state_.at(point).evidence.coalesces = true;
  return rest;
}

}  // namespace spanwise::correlate
