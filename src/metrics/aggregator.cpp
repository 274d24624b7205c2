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

void count_changes(Segment& segment, const Hop& from, const Hop& to) {
  const auto count = [&](Change change, bool happened) {
    segment.changes[static_cast<std::size_t>(change)] += happened ? 1 : 0;
  };
  const auto differs = [&](Mark mark) { return from.marks.has(mark) != to.marks.has(mark); };
  const auto appears = [&](Mark mark) { return !from.marks.has(mark) && to.marks.has(mark); };
  count(Change::translated, differs(Mark::translated));
  count(Change::sequence_shifted, differs(Mark::sequence_shifted));
  count(Change::mss_changed, differs(Mark::mss_changed));
  count(Change::options_changed, differs(Mark::options_changed));
  count(Change::fragmented, appears(Mark::fragmented));
  count(Change::duplicated, to.duplicates > from.duplicates);
  count(Change::remarked, from.dscp != to.dscp);
  if (from.dscp != to.dscp) segment.remarking = {from.dscp, to.dscp};
}

void count_loss(SegmentStats& stats, const Hop& hop) {
  ++stats.lost;
  if (hop.marks.has(Mark::late)) {
    ++stats.late;
  } else if (!hop.marks.has(Mark::resent)) {
    ++(hop.marks.has(Mark::sole_witness) ? stats.sole_witness : stats.witnessed);
  }
}

}  // namespace

[[gnu::flatten]] void Aggregator::consume(std::span<const Trajectory> trajectories) {
  // Many streams do not fit the cache, so ask for each one's memory some packets ahead.
  constexpr std::size_t ahead = 8;
  const auto open_at = [&](std::size_t i) -> const Open* {
    const bool known = i < trajectories.size() && trajectories[i].stream_id < open_.size();
    return known ? &open_[trajectories[i].stream_id] : nullptr;
  };
  for (std::size_t i = 0; i < trajectories.size(); ++i) {
    if (i + 8 * ahead < trajectories.size()) {
      prefetch(&trajectories[i + 8 * ahead]);
      prefetch(trajectories[i + 4 * ahead].hops.data(), 64);
    }
    if (const Open* const far = open_at(i + 2 * ahead)) prefetch(far);
    if (const Open* const near = open_at(i + ahead)) {
      for (const Leg& leg : near->legs) leg.stats.delay.prefetch();
    }
    const Trajectory& trajectory = trajectories[i];
    open_.grow_to(trajectory.stream_id + 1);
    open_[trajectory.stream_id].stream = trajectory.stream;
    add(trajectory, open_[trajectory.stream_id]);
  }
}

void Aggregator::add(const Trajectory& trajectory, Open& open) {
  ++open.packets;
  const bool same_length = std::exchange(open.last_length, trajectory.length) == trajectory.length;
  if (trajectory.plain != 0 && trajectory.plain == open.plain) {
    add_plain(trajectory, open, same_length);
  } else {
    add_any(trajectory, open, same_length);
    if (std::ranges::none_of(trajectory.hops, is_leg)) return;
  }
  const bool is_test = trajectory.is_test();
  ++summary_.packets;
  summary_.test_packets += is_test ? 1 : 0;
  period_ = {std::min(period_.from, trajectory.time), std::max(period_.to, trajectory.time)};
  if (trajectory.length == 0) return;
  open.shortest = std::min(open.shortest, trajectory.length);
  open.longest = std::max(open.longest, trajectory.length);
  const Hop& first = trajectory.hops[is_test ? 1 : 0];
  if (first.fate == Fate::seen) open.dscp = first.dscp;
}

void Aggregator::add_plain(const Trajectory& trajectory, Open& open, bool same_length) {
  Leg* leg = open.legs.data();
  const Hop* from = trajectory.hops.data();
  for (const Hop& to : trajectory.hops.subspan(1)) {
    ++leg->stats.entered;
    if (!from->marks.has(Mark::untimed))
      leg->add_delay(to.time - from->time, open.packets, same_length);
    if (from->point != source_point) ++summary_.points[index(from->point)].by_points.checked;
    from = &to;
    ++leg;
  }
  if (is_vouched_for(trajectory)) ++summary_.points[index(from->point)].by_receiver.checked;
  ++open.paths.front().packets;
  ++open.paths.front().path->second;
}

[[gnu::noinline]] void Aggregator::add_any(const Trajectory& trajectory, Open& open,
                                           bool same_length) {
  const std::span<const Hop> hops = trajectory.hops;
  std::uint64_t shape = 0;
  for (std::size_t i = 0; i < hops.size(); ++i) {
    const Hop& to = hops[i];
    if (!is_leg(to)) continue;
    const Hop& from = hops[to.from];
    shape = shape * 0x9E37'79B9'7F4A'7C15 + (index(from.point) << 8 | index(to.point)) + 1;
    if (!from.passed()) continue;
    Leg& leg = leg_of(open, {from.point, to.point});
    add_leg(leg, from, to);
    if (from.timed() && to.timed()) leg.add_delay(to.time - from.time, open.packets, same_length);
    if (trajectory.plain != 0) std::swap(leg, open.legs[i - 1]);
  }
  add_points(trajectory);
  if (shape != 0) add_path(trajectory, shape, open);
  if (trajectory.plain != 0) open.plain = trajectory.plain;
}

void Aggregator::add_leg(Leg& leg, const Hop& from, const Hop& to) {
  ++leg.stats.entered;
  if (from.marks.has(Mark::looped) && !to.marks.has(Mark::looped)) {
    ++leg.total->changes[static_cast<std::size_t>(Change::looped)];
  }
  if (to.fate == Fate::lost) count_loss(leg.stats, to);
  if (to.fate == Fate::seen && from.fate == Fate::seen && from.point != source_point) {
    count_changes(*leg.total, from, to);
  }
}

void Aggregator::Leg::add_delay(Duration delay, std::uint64_t packet, bool same_length) {
  stats.delay.add(delay);
  if (same_length && timed_packet + 1 == packet) stats.ipdv.add(delay - last_delay);
  timed_packet = packet;
  last_delay = delay;
}

void Aggregator::add_points(const Trajectory& trajectory) {
  std::bitset<max_points + 1> seen_later;
  for (std::size_t i = trajectory.hops.size(); i-- > (trajectory.is_test() ? 1U : 0U);) {
    const Hop& hop = trajectory.hops[i];
    PointRecord& point = summary_.points[index(hop.point)];
    PointRecord::Tally& tally = seen_later[i] ? point.by_points : point.by_receiver;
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

Aggregator::Leg& Aggregator::leg_of(Open& open, SegmentId id) {
  for (Leg& leg : open.legs) {
    if (leg.id == id) return leg;
  }
  return open.legs.emplace_back(Leg{id, &summary_.segments[id], UINT64_MAX, {}, {}});
}

StreamSummary Aggregator::summarise(const Open& open) {
  StreamSummary summary;
  summary.flow = open.stream->flow;
  if (const correlate::TestInfo* const test = open.stream->test()) summary.test = *test;
  for (const Usage& usage : open.paths) summary.packets += usage.packets;
  summary.shortest = std::min(open.shortest, open.longest);
  summary.longest = open.longest;
  summary.dscp = open.dscp;
  summary.path = std::ranges::max_element(open.paths, {}, &Usage::packets)->path->first;
  for (const Leg& leg : open.legs) summary.segments.emplace_back(leg.id, leg.stats);
  std::ranges::stable_sort(summary.segments, {}, [&](const auto& segment) {
    return std::ranges::find(summary.path, segment.first) - summary.path.begin();
  });
  return summary;
}

void Aggregator::close(const correlate::Stream& stream) {
  if (stream.id >= open_.size()) return;
  for (const Leg& leg : open_[stream.id].legs) leg.total->stats.merge(leg.stats);
  if (!open_[stream.id].paths.empty()) keep(open_[stream.id]);
  open_.renew(stream.id);
}

void Aggregator::keep(const Open& open) {
  if (!open.stream->test()) {
    ++summary_.passive_streams;
  } else if (closed_tests_ < most_closed_tests) {
    ++closed_tests_;
  } else {
    return;
  }
  summary_.streams.push_back(summarise(open));
  if (summary_.streams.size() >= 2 * (closed_tests_ + settings_.top + 16)) {
    rank(summary_.streams, settings_.top);
  }
}

Summary Aggregator::summary() const {
  Summary summary = summary_;
  if (summary.packets > 0) summary.period = period_;
  std::size_t rank_at = summary.streams.size() + 1024;
  for (std::size_t id = 0; id < open_.size(); ++id) {
    const Open& open = open_[id];
    for (const Leg& leg : open.legs) summary.segments[leg.id].stats.merge(leg.stats);
    if (open.paths.empty()) continue;
    summary.passive_streams += open.stream->test() ? 0 : 1;
    summary.streams.push_back(summarise(open));
    if (summary.streams.size() < rank_at) continue;
    rank(summary.streams, settings_.top);
    rank_at = 2 * summary.streams.size() + 1024;
  }
  rank(summary.streams, settings_.top);
  return summary;
}

}  // namespace spanwise::metrics
