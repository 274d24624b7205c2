// The aggregator's work for each packet.
#include "spanwise/metrics/aggregator.hpp"

#include <bitset>

#include "spanwise/base/prefetch.hpp"

namespace spanwise::metrics {
namespace {

using correlate::Fate;
using correlate::Hop;
using correlate::Mark;
using correlate::Trajectory;

bool is_leg(const Hop& hop) { return hop.from != Hop::none && hop.fate != Fate::unknown; }

/// The receiver's acknowledgement vouches for TCP data as a later point would.
bool is_vouched_for(const Trajectory& trajectory) {
  constexpr std::uint32_t longest_without_data = 100;
  return trajectory.length > longest_without_data &&
         trajectory.stream->flow.protocol == packet::protocol::tcp;
}

void count_changes(Changes& changes, const Hop& from, const Hop& to) {
  const auto count = [&](Change change, bool happened) {
    changes.packets[static_cast<std::size_t>(change)] += happened ? 1 : 0;
  };
  count(Change::looped, from.marks.has(Mark::looped) && !to.marks.has(Mark::looped));
  if (from.fate != Fate::seen || to.fate != Fate::seen || from.point == source_point) return;
  const auto differs = [&](Mark mark) { return from.marks.has(mark) != to.marks.has(mark); };
  count(Change::translated, differs(Mark::translated));
  count(Change::sequence_shifted, differs(Mark::sequence_shifted));
  count(Change::mss_changed, differs(Mark::mss_changed));
  count(Change::options_changed, differs(Mark::options_changed));
  count(Change::fragmented, !from.marks.has(Mark::fragmented) && to.marks.has(Mark::fragmented));
  count(Change::duplicated, to.duplicates > from.duplicates);
  count(Change::remarked, from.dscp != to.dscp);
  if (from.dscp != to.dscp) changes.remarking = {from.dscp, to.dscp};
}

}  // namespace

[[gnu::flatten]] void Aggregator::consume(std::span<const Trajectory> trajectories) {
  const bool is_scattered = open_.size() > correlate::streams_in_cache;
  for (std::size_t i = 0; i < trajectories.size(); ++i) {
    const Trajectory& trajectory = trajectories[i];
    // Another core wrote them.
    prefetch_onward(&trajectory, 64);
    prefetch_onward(trajectory.hops.data(), 128);
    if (is_scattered) prefetch_streams(trajectories.subspan(i));
    if (trajectory.time >= stretch_.to) [[unlikely]]
      move_on(trajectory.time);
    if (trajectory.stream_id >= open_.size()) [[unlikely]]
      open_.grow_to(trajectory.stream_id + 1);
    add(trajectory, open_[trajectory.stream_id]);
  }
}

/// First a stream, and some packets later the memory that it points to.
void Aggregator::prefetch_streams(std::span<const Trajectory> coming) const {
  constexpr std::size_t ahead = 8;
  constexpr std::size_t hot_size = 384;
  if (coming.size() <= 2 * ahead) return;
  const correlate::StreamId far = coming[2 * ahead].stream_id;
  const correlate::StreamId near = coming[ahead].stream_id;
  if (std::max(far, near) >= open_.size()) return;
  prefetch(&open_[far], hot_size);
  for (const Leg& leg : open_[near].legs) leg.unsettled().delay.prefetch();
}

void Aggregator::add(const Trajectory& trajectory, Open& open) {
  if (open.packets++ == 0) {
    open.stream = trajectory.stream;
    open.to_group = trajectory.stream->flow.to_group();
  }
  const bool is_test = trajectory.is_test();
  const Hop& first = trajectory.hops[is_test ? 1 : 0];
  if (first.fate == Fate::seen) open.dscp = first.dscp;
  open.is_test = open.is_test || is_test;
  // A test packet that no point saw is taken to be as long as the one before it.
  const std::uint32_t length = trajectory.length > 0 ? trajectory.length : open.last_length;
  const Passing packet{trajectory.time,
                       open.packets,
                       length,
                       open.dscp,
                       std::exchange(open.last_length, length) == length,
                       is_test};
  if (trajectory.plain != 0 && trajectory.plain == open.plain) {
    add_plain(trajectory, open, packet);
  } else {
    add_any(trajectory, open, packet);
    if (std::ranges::none_of(trajectory.hops, is_leg)) return;
  }
  if (open.to_group || settings_.end_to_end) add_spans(trajectory, open, packet);
  if (is_test && trajectory.hops.front().timed() && trajectory.hops.back().timed()) {
    open.overall_delay.add(trajectory.hops.back().time - trajectory.hops.front().time);
  }
  ++summary_.packets;
  summary_.test_packets += is_test ? 1 : 0;
  period_ = period_.joined({trajectory.time, trajectory.time});
  if (length == 0) return;
  open.shortest = std::min(open.shortest, length);
  open.longest = std::max(open.longest, length);
}

void Aggregator::add_plain(const Trajectory& trajectory, Open& open, const Passing& packet) {
  Leg* leg = open.legs.data();
  const Hop* from = trajectory.hops.data();
  for (const Hop& to : trajectory.hops.subspan(1)) {
    (leg++)->add_arrival(packet, *from, to);
    if (from->point != source_point) ++summary_.points[index(from->point)].by_points.checked;
    from = &to;
  }
  if (is_vouched_for(trajectory)) ++summary_.points[index(from->point)].by_receiver.checked;
  Usage& usage = *open.paths.begin();
  ++usage.packets;
  ++usage.path->second;
}

[[gnu::noinline]] void Aggregator::add_any(const Trajectory& trajectory, Open& open,
                                           Passing packet) {
  const std::span<const Hop> hops = trajectory.hops;
  std::uint64_t shape = 0;
  for (std::size_t i = 0; i < hops.size(); ++i) {
    const Hop& to = hops[i];
    if (!is_leg(to)) continue;
    const Hop& from = hops[to.from];
    const SegmentId id{from.point, to.point};
    shape = shape * 0x9E37'79B9'7F4A'7C15 + (index(id.from) << 8 | index(id.to)) + 1;
    if (!from.passed()) continue;
    Total& total = totals_[id];
    Leg* leg = std::ranges::find(open.legs, id, &Leg::id);
    if (leg == open.legs.end())
      leg = &open.legs.emplace_back(id, &total.profiler, charts_for(open, total));
    if (from.fate == Fate::seen && from.point != source_point) packet.dscp = from.dscp;
    leg->add(packet, from, to, to.fate == Fate::lost ? &to : nullptr, settings_.thresholds);
    count_changes(total.changes, from, to);
    if (trajectory.plain != 0) std::swap(*leg, open.legs[i - 1]);
  }
  add_points(trajectory);
  if (shape != 0) add_path(trajectory, shape, open);
  if (trajectory.plain != 0) open.plain = trajectory.plain;
}

/// From the start of the path to each of its ends.
[[gnu::noinline]] void Aggregator::add_spans(const Trajectory& trajectory, Open& open,
                                             const Passing& packet) {
  const std::span<const Hop> hops = trajectory.hops;
  if (!hops.front().passed()) return;
  for (const Hop& end : correlate::leaves(trajectory)) {
    if (end.fate == Fate::unknown) continue;
    const Hop* verdict = &end;
    while (verdict->fate == Fate::lost_earlier) verdict = &hops[verdict->from];
    const SegmentId id{hops.front().point, end.point};
    auto span = std::ranges::find(open.spans, id, &Leg::id);
    if (span == open.spans.end()) span = open.spans.emplace(span, id, nullptr);
    span->add(packet, hops.front(), end, verdict->fate == Fate::lost ? verdict : nullptr,
              settings_.thresholds);
  }
}

Charts Aggregator::charts_for(const Open& open, Total& total) {
  if (!settings_.charts) return {};
  const std::vector<packet::Flow>& charted = settings_.charted;
  const bool wanted =
      open.is_listed() || std::ranges::find(charted, open.stream->flow) != charted.end();
  return {&total.timeline,
          wanted && timelines_++ < most_timelines ? std::make_unique<Timeline>() : nullptr};
}

void Aggregator::add_points(const Trajectory& trajectory) {
  constexpr Duration one_absence = 250ms;
  std::bitset<max_points + 1> seen_later;
  for (std::size_t i = trajectory.hops.size(); i-- > (trajectory.is_test() ? 1U : 0U);) {
    const Hop& hop = trajectory.hops[i];
    PointRecord& point = summary_.points[index(hop.point)];
    PointRecord::Tally& tally = seen_later[i] ? point.by_points : point.by_receiver;
    if (hop.marks.has(Mark::not_member)) continue;
    if (settings_.charts && (hop.fate == Fate::unknown || hop.marks.has(Mark::stalled)))
      point.absences.add({trajectory.time, trajectory.time}, one_absence);
    if (hop.fate == Fate::unknown) {
      ++point.unwatched;
    } else if (hop.marks.has(Mark::stalled)) {
      ++point.stalled;
    } else if (hop.fate == Fate::missed) {
      ++tally.checked;
      ++tally.missed;
    } else if (hop.fate == Fate::seen && (seen_later[i] || is_vouched_for(trajectory))) {
      ++tally.checked;
    }
    if (hop.from != Hop::none && (seen_later[i] || hop.fate == Fate::seen))
      seen_later.set(hop.from);
  }
}

void Aggregator::add_path(const Trajectory& trajectory, std::uint64_t shape, Open& open) {
  auto* usage = std::ranges::find(open.paths, shape, &Usage::shape);
  if (usage == open.paths.end()) {
    Path path;
    for (const Hop& hop : trajectory.hops) {
      if (is_leg(hop)) path.push_back({trajectory.hops[hop.from].point, hop.point});
    }
    usage = &open.paths.emplace_back(Usage{shape, &*summary_.paths.try_emplace(path).first, 0});
  }
  ++usage->packets;
  ++usage->path->second;
  if (trajectory.plain != 0) std::swap(*usage, open.paths.front());
}

}  // namespace spanwise::metrics
