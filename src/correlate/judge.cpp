#include "judge.hpp"

#include "spanwise/base/prefetch.hpp"

namespace spanwise::correlate {
namespace {

constexpr Hop untimed_source{.point = source_point, .fate = Fate::seen, .marks = {Mark::untimed}};

/// Lets a whole record be read as a PackedRecord is.
struct WholeRecord {
  const Record& record;
  std::span<const Sighting> sightings;
  Duration loss_threshold;

  Time time() const { return record.time; }
  std::uint32_t length() const { return record.length; }
  Flags<Note> notes() const { return record.notes; }
  std::uint32_t sequence() const { return record.sequence; }
  Time sent() const { return record.sent(); }

  bool is_plain_at(PointSet points) const {
    const std::uint8_t dscp = dscp_at(*points.begin());
    bool plain = true;
    for (const PointId point : points) {
      const Sighting sighting = sightings[index(point)];
      plain = plain && sighting.is_plain(dscp) && sighting.offset() <= loss_threshold;
    }
    return plain;
  }
  Time time_at(PointId point) const { return record.time + sightings[index(point)].offset(); }
  std::uint8_t ttl_at(PointId point) const { return sightings[index(point)].ttl(); }
  std::uint8_t dscp_at(PointId point) const { return sightings[index(point)].dscp(); }
};

Hop source_hop(Time sent) {
  return {.time = sent, .point = source_point, .fate = Fate::seen, .marks = {}};
}

bool is_test_packet(Flags<Note> notes, const StreamState& stream) {
  return notes.has(Note::test) && stream.stream.test() != nullptr;
}

}  // namespace

Judge::Judge(State& state, TrajectorySink& sink)
    : state_(state), sink_(sink), hops_(batch_size * (max_points + 1)) {}

[[gnu::flatten]] void Judge::advance(Time now) {
  now_ = now;
  const Time due = now - state_.settings.hold();
  state_.window.take_while([&](auto& record) { return take(record, due); },
                           [this, is_scattered = state_.streams.is_scattered()](StreamId coming) {
                             if (is_scattered)
                               prefetch(&state_.streams[coming], StreamState::judged_size);
                           });
}

bool Judge::is_due(Time time, Time due) {
  if (time <= due) [[likely]]
    return true;
  if (state_.window.size() <= state_.settings.max_packets) return false;
  ++state_.evidence.hurried;
  return true;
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

[[gnu::noinline, gnu::flatten]] bool Judge::take(Record& record, Time due) {
  if (!is_due(record.time, due)) return false;
  StreamState& stream = state_.streams[record.stream];
  if (record.notes.has(Note::out_of_order) && !record.notes.has(Note::judged)) [[unlikely]]
    stream.test->out_of_order.erase(record.sequence);
  if (!record.notes.has(Note::judged) && !is_mirror_copy(record, stream)) {
    const WholeRecord packet{record, state_.window.sightings(record),
                             state_.settings.loss_threshold};
    follow_sequence(packet, stream);
    if (!emit_plain(packet, stream)) emit(record, stream);
  }
  if (record.notes.intersects({Note::tcp_data, Note::unsettled, Note::kept}))
    unlist(state_.window.front(), record);
  --stream.in_window;
  return true;
}

bool Judge::take(const PackedRecord& record, Time due) {
  if (!is_due(record.time(), due)) return false;
  StreamState& stream = state_.streams[record.stream()];
  follow_sequence(record, stream);
  if (!emit_plain(record, stream)) emit(state_.window.unpack_front(), stream);
  --stream.in_window;
  return true;
}

/// By now it is known whether the stream repeats itself or the point's mirror does.
bool Judge::is_mirror_copy(Record& record, const StreamState& stream) {
  if (!record.notes.has(Note::repeat)) [[likely]]
    return false;
  PointState& first = state_.at(state_.window.first_point(record));
  if (!first.doubles(0.3) && !stream.repeats_are_copies()) return false;
  ++first.evidence.mirror_copies;
  return true;
}

/// Emits the test packets that were sent before this one, and have not had their turn.
void Judge::follow_sequence(const auto& packet, StreamState& stream) {
  TestState* const test = stream.test.get();
  if (!test) return;
  if (!packet.notes().has(Note::test)) {
    ++test->unsigned_since;
    return;
  }
  if (stream.judged == 0) [[unlikely]]
    emit_overtaken(packet.sequence(), stream);
  const ippms::SequenceTracker::Gap gap = test->tracker.advance(packet.sequence(), packet.time());
  if (gap.count > 0) [[unlikely]]
    fill_gap(stream, gap, packet.time());
  test->unsigned_since = 0;
  if (test->tracker.restarts() > 0) stream.stream.signatures->restarts = test->tracker.restarts();
}

/// The stream's very first packets may have been overtaken by the one with this number.
[[gnu::noinline]] void Judge::emit_overtaken(std::uint32_t sequence, StreamState& stream) {
  TestState& test = *stream.test;
  while (stream.judged == 0 && !test.out_of_order.empty() &&
         sequence - test.out_of_order.begin()->first - 1 < 64) {
    Record& first = state_.window[test.out_of_order.extract(test.out_of_order.begin()).mapped()];
    fill_gap(stream, test.tracker.advance(first.sequence, first.time), first.time);
    emit(first, stream);
  }
}

/// Nearly every packet is seen once at each point of a well-known route, and nothing else happens
/// to it. For any other, this returns false and does nothing.
bool Judge::emit_plain(const auto& packet, StreamState& stream) {
  const Route* const route = PathFinder::steady_route(stream);
  if (!route || packet.length() > usual_mtu) return false;
  const std::span<const PointId> order = *route->order;
  // A stated path may hold more points than the route.
  if (order.size() != route->points.size() || order.size() < 2 ||
      !packet.is_plain_at(route->points) ||
      packet.ttl_at(order.front()) - packet.ttl_at(order.back()) + 1 != stream.hops) {
    return false;
  }
  ++stream.judged;
  if (route->points != plain_points_) [[unlikely]] {
    count_plain();
    plain_points_ = route->points;
  }
  ++plain_count_;

  const std::size_t sources = is_test_packet(packet.notes(), stream) ? 1 : 0;
  const std::span<Hop> hops = take_hops(order.size() + sources);
  trajectories_.emplace_back(&stream.stream, packet.time(), hops, packet.length(),
                             packet.sequence(),
                             std::bit_cast<std::uintptr_t>(route->order) + sources, stream.id);
  if (sources > 0)
    hops[0] = packet.notes().has(Note::absolute) ? source_hop(packet.sent()) : untimed_source;
  for (std::size_t i = sources; const PointId point : order) {
    // In place: a whole Hop would be put together on the stack, and reading it back stalls.
    Hop& hop = hops[i] = {.fate = Fate::seen, .marks = {Mark::seen}};
    hop.time = packet.time_at(point);
    hop.point = point;
    hop.from = static_cast<std::uint8_t>(i++ - 1);
    hop.ttl = packet.ttl_at(point);
    hop.dscp = packet.dscp_at(point);
  }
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
      emit(state_.window[late.mapped()], stream);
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
  if (with_source) hops[0] = untimed_source;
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

[[gnu::noinline]] void Judge::emit(Record& record, StreamState& stream) {
  record.notes.set(Note::judged);
  const PointSet seen = state_.window.seen_at(record);
  const bool is_test = is_test_packet(record.notes, stream);
  if (stream.local && stream.stream.flow.to_group() && !is_test) return;
  const std::span<const Node> nodes = paths_.path(stream, seen, record.time);
  if (nodes.size() + (is_test ? 1 : 0) < 2) return;

  const std::span<Hop> hops = lay_out(nodes, is_test);
  if (is_test && record.notes.has(Note::absolute)) hops[0] = source_hop(record.sent());
  const std::span<Hop> at_points = hops.last(nodes.size());
  const std::span<const Sighting> sightings = state_.window.sightings(record);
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
