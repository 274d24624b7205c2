#include "judge.hpp"

#include "spanwise/base/prefetch.hpp"

namespace spanwise::correlate {
namespace {

Hop source_hop(const Record* record) {
  if (!record || !record->notes.has(Note::absolute)) {
    return {.point = source_point, .fate = Fate::seen, .marks = {Mark::untimed}};
  }
  return {.time = from_ntp(record->stamp, record->time),
          .point = source_point,
          .fate = Fate::seen,
          .marks = {}};
}

bool is_test_packet(const Record& record, const StreamState& stream) {
  return record.notes.has(Note::test) && stream.stream.test() != nullptr;
}

}  // namespace

Judge::Judge(State& state, TrajectorySink& sink)
    : state_(state), sink_(sink), hops_(batch_size * (max_points + 1)) {}

[[gnu::flatten]] void Judge::advance(Time now) {
  constexpr RecordId ahead = 12;
  constexpr RecordId far_ahead = 48;
  now_ = now;
  Window& window = state_.window;
  const Time due = now - state_.settings.hold();
  while (window.size() > 0) {
    const RecordId id = window.front();
    Record& record = window[id];
    if (record.time > due) {
      if (window.size() <= state_.settings.max_packets) break;
      ++state_.evidence.hurried;
    }
    if (window.size() > far_ahead) {
      window.prefetch(id + far_ahead);
      if (state_.streams.is_scattered())
        prefetch(&state_.streams[window[id + ahead].stream], StreamState::judged_size);
    }
    StreamState& stream = state_.streams[record.stream];
    if (!record.notes.has(Note::judged)) judge(id, record, stream);
    if (record.notes.intersects({Note::tcp_data, Note::unsettled, Note::kept})) unlist(id, record);
    --stream.in_window;
    window.pop_front();
  }
}

[[gnu::noinline]] void Judge::unlist(RecordId id, const Record& record) {
  if (record.notes.has(Note::tcp_data)) state_.ranges.erase({record.stream, record.sequence, id});
  if (record.notes.has(Note::unsettled)) --state_.unsettled;
  if (record.notes.has(Note::kept)) --state_.kept;
}

[[gnu::noinline]] void Judge::flush() {
  count_plain();
  if (!trajectories_.empty()) sink_.consume(trajectories_);
  trajectories_.clear();
  hops_used_ = 0;
}

void Judge::judge(RecordId id, Record& record, StreamState& stream) {
  if (record.notes.has(Note::repeat)) [[unlikely]] {
    // By now it is known whether the stream repeats itself or the point's mirror does.
    const PointId first = state_.window.first_point(id);
    if (state_.at(first).doubles(0.3) || stream.repeats_are_copies()) {
      ++state_.at(first).evidence.mirror_copies;
      return;
    }
  }
  if (TestState* const test = stream.test.get()) {
    if (record.notes.has(Note::out_of_order) || stream.judged == 0) restore_order(record, stream);
    if (record.notes.has(Note::test)) {
      const ippms::SequenceTracker::Gap gap = test->tracker.advance(record.sequence, record.time);
      if (gap.count > 0) fill_gap(stream, gap, record.time);
      test->unsigned_since = 0;
      stream.stream.signatures->restarts = test->tracker.restarts();
    } else {
      ++test->unsigned_since;
    }
  }
  if (!emit_plain(record, stream)) emit(id, stream);
}

[[gnu::noinline]] void Judge::restore_order(const Record& record, StreamState& stream) {
  TestState& test = *stream.test;
  if (record.notes.has(Note::out_of_order)) test.out_of_order.erase(record.sequence);
  // The stream's very first packets may have been overtaken too.
  while (record.notes.has(Note::test) && stream.judged == 0 && !test.out_of_order.empty() &&
         record.sequence - test.out_of_order.begin()->first - 1 < 64) {
    const RecordId early = test.out_of_order.extract(test.out_of_order.begin()).mapped();
    const Record& first = state_.window[early];
    fill_gap(stream, test.tracker.advance(first.sequence, first.time), first.time);
    emit(early, stream);
  }
}

/// Nearly every packet is seen once at each point of a well-known route, and nothing else happens
/// to it. For any other, this returns false and does nothing.
bool Judge::emit_plain(Record& record, StreamState& stream) {
  const Route* const route = PathFinder::steady_route(stream);
  if (!route || route->order->size() < 2 || record.length > usual_mtu || stream.local) return false;
  const Order& order = *route->order;
  const std::span<const Sighting> sightings = state_.window.sightings(record);
  const Sighting first = sightings[index(order.front())];
  const Sighting last = sightings[index(order.back())];
  if (first.ttl() - last.ttl() + 1 != stream.hops || stream.other_hops_for != 0) return false;

  const std::size_t sources = is_test_packet(record, stream) ? 1 : 0;
  const std::span<Hop> hops = take_hops(order.size() + sources);
  if (sources > 0) hops[0] = source_hop(&record);
  for (std::size_t i = sources; const PointId point : order) {
    const Sighting sighting = sightings[index(point)];
    if (!sighting.is_plain(first.dscp()) || sighting.offset() > state_.settings.loss_threshold) {
      hops_used_ -= hops.size();
      return false;
    }
    // Field by field: a whole Hop would be put together on the stack, and reading it back stalls.
    Hop& hop = hops[i];
    hop.time = record.time + sighting.offset();
    hop.point = point;
    hop.from = static_cast<std::uint8_t>(i++ - 1);
    hop.fate = Fate::seen;
    hop.ttl = sighting.ttl();
    hop.dscp = first.dscp();
    hop.duplicates = 0;
    hop.marks = {Mark::seen};
  }
  ++stream.judged;
  if (route->points != plain_points_) count_plain();
  plain_points_ = route->points;
  ++plain_count_;
  trajectories_.emplace_back(&stream.stream, record.time, hops, record.length, record.sequence,
                             std::bit_cast<std::uintptr_t>(&order) + sources, stream.id);
  return true;
}

void Judge::count_plain() {
  for (const PointId point : plain_points_) state_.at(point).evidence.shared += plain_count_;
  plain_count_ = 0;
}

std::span<Hop> Judge::take_hops(std::size_t count) {
  if (trajectories_.size() >= batch_size) flush();
  hops_used_ += count;
  return {&hops_[hops_used_ - count], count};
}

/// Each missing number came late, or was matched without its signature, or was seen by no point.
[[gnu::noinline]] void Judge::fill_gap(StreamState& stream, const ippms::SequenceTracker::Gap& gap,
                                       Time until) {
  TestState& test = *stream.test;
  const TestInfo& info = *stream.stream.signatures;
  const Period sent{std::min(gap.since, until), std::max(gap.since, until)};
  for (std::uint32_t i = 0; i < gap.count; ++i) {
    const std::uint32_t sequence = gap.first + i;
    if (auto late = test.out_of_order.extract(sequence)) {
      emit(late.mapped(), stream);
    } else if (info.stamp && info.latest.extended) {  // the reflector never had that packet
      continue;
    } else if (test.unsigned_since > 0) {
      --test.unsigned_since;
    } else {
      emit_unseen(stream, sequence, sent, sent.from + sent.length() / (gap.count + 1) * (i + 1));
    }
  }
}

std::span<Hop> Judge::lay_out(std::span<const Node> nodes, bool with_source) {
  const std::size_t first = with_source ? 1 : 0;
  const std::span<Hop> hops = take_hops(nodes.size() + first);
  if (with_source) hops[0] = source_hop(nullptr);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    // Hop::none is -1, so that a root's parent becomes the source.
    hops[first + i] = {.point = nodes[i].point,
                       .from = static_cast<std::uint8_t>(nodes[i].parent + first),
                       .marks = {}};
  }
  return hops;
}

void Judge::emit_unseen(StreamState& stream, std::uint32_t sequence, const Period& sent,
                        Time time) {
  const std::span<const Node> nodes = paths_.path(stream, {}, time);
  if (nodes.empty()) return;
  const std::span<Hop> hops = lay_out(nodes, true);
  hops.front().time = sent.to;
  fates_.decide(hops, stream, nullptr, sent);
  trajectories_.push_back({&stream.stream, time, hops, 0, sequence, 0, stream.id});
}

[[gnu::noinline]] void Judge::emit(RecordId id, StreamState& stream) {
  Record& record = state_.window[id];
  record.notes.set(Note::judged);
  const PointSet seen = state_.window.seen_at(id);
  const bool is_test = is_test_packet(record, stream);
  if (stream.local && stream.stream.flow.to_group() && !is_test) return;
  const std::span<const Node> nodes = paths_.path(stream, seen, record.time);
  if (nodes.size() + (is_test ? 1 : 0) < 2) return;

  const std::span<Hop> hops = lay_out(nodes, is_test);
  if (is_test) hops[0] = source_hop(&record);
  const std::span<Hop> at_points = hops.last(nodes.size());
  const std::span<const Sighting> sightings = state_.window.sightings(id);
  const bool shared = seen.size() > 1;
  bool complete = true;
  bool copied = false;
  for (Hop& hop : at_points) {
    const Sighting sighting = sightings[index(hop.point)];
    if (shared && sighting.seen()) ++state_.at(hop.point).evidence.shared;
    if (!sighting.seen() || sighting.offset() > state_.settings.loss_threshold) {
      hop.marks.set(Mark::late, sighting.seen());
      complete = false;
      continue;
    }
    hop.time = record.time + sighting.offset();
    hop.fate = Fate::seen;
    hop.ttl = sighting.ttl();
    hop.dscp = sighting.dscp();
    hop.duplicates = sighting.copies();
    hop.marks = sighting.marks();
    copied = copied || sighting.copies() > 0;
  }
  if (!complete) {
    fates_.decide(hops, stream, &record, {record.time, record.time});
  } else if (!stream.tree && seen == stream.settled) {
    paths_.check_hops(stream, at_points.front().ttl - at_points.back().ttl, record.time);
  }
  if (copied) sort_out_copies(hops, stream);

  const auto digest =
      static_cast<std::uint32_t>(record.notes.has(Note::keyless) ? 0 : state_.digest_of(record));
  const std::uint32_t count = record.length > usual_mtu ? wire_packets(record, stream, seen) : 1;
  const std::uint32_t length =
      count == 1 ? record.length : record.detail + record.data_length() / count;
  for (std::uint32_t i = 0; i < count; ++i) {
    trajectories_.push_back(
        {&stream.stream, record.time, hops, length, record.sequence, 0, stream.id, digest});
  }
}

/// A mirror copies nearly every packet of a stream, which a network does not.
bool Judge::is_mirrored(const StreamState& stream, PointId point) {
  constexpr double nearly_all = 0.75;
  return state_.at(point).doubles(nearly_all) ||
         (index(point) < stream.copied.size() &&
          stream.copied[index(point)] >= nearly_all * stream.packets);
}

/// Leaves in each hop only the copies that the network made: those that travel on.
void Judge::sort_out_copies(std::span<Hop> hops, const StreamState& stream) {
  std::array<int, max_points + 1> onward{};
  onward.fill(-1);
  for (std::size_t i = hops.size(); i-- > 0;) {
    Hop& hop = hops[i];
    int network = onward[i];
    if (hop.fate == Fate::seen && hop.point != source_point) {
      network =
          is_mirrored(stream, hop.point) ? std::max(0, (hop.duplicates - 1) / 2) : hop.duplicates;
      if (onward[i] >= 0) network = std::min(network, onward[i]);
      state_.at(hop.point).evidence.mirror_copies +=
          static_cast<unsigned>(hop.duplicates - network);
      hop.duplicates = static_cast<std::uint8_t>(network);
    }
    if (hop.from != Hop::none) onward[hop.from] = std::max(onward[hop.from], network);
  }
}

/// How many packets a TCP segment was on the wire, if only points with offload saw it.
std::uint32_t Judge::wire_packets(const Record& record, const StreamState& stream, PointSet seen) {
  constexpr std::uint32_t least_mss = 536;
  if (!record.notes.has(Note::tcp_data)) return 1;
  for (const PointId point : seen) {
    if (!state_.at(point).evidence.coalesces) return 1;
  }
  const TcpState& tcp = *stream.tcp;
  const bool measured = tcp.wire_size >= least_mss && !state_.at(tcp.wire_point).evidence.coalesces;
  const std::uint32_t size =
      measured ? tcp.wire_size
               : usual_mtu - std::min<std::uint32_t>(record.detail, usual_mtu - least_mss);
  return std::max(1U, (record.data_length() + size - 1) / size);
}

}  // namespace spanwise::correlate
