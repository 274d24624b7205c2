#include "spanwise/metrics/aggregator.hpp"

namespace spanwise::metrics {
namespace {

using correlate::Fate;
using correlate::Hop;
using correlate::Mark;
using correlate::Trajectory;

bool is_leg(const Hop& hop) { return hop.from != Hop::none && hop.fate != Fate::unknown; }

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
  stats.late += hop.marks.has(Mark::late) ? 1 : 0;
  stats.sole_witness += hop.marks.has(Mark::sole_witness) ? 1 : 0;
}

}  // namespace

void Aggregator::consume(std::span<const Trajectory> trajectories) {
  // Many streams do not fit the cache, so ask for each one's memory some packets ahead.
  constexpr std::size_t ahead = 8;
  const auto open_at = [&](std::size_t i) -> const Open* {
    const bool known = i < trajectories.size() && trajectories[i].stream->id < open_.size();
    return known ? open_[trajectories[i].stream->id].get() : nullptr;
  };
  for (std::size_t i = 0; i < trajectories.size(); ++i) {
    if (const auto* const far = reinterpret_cast<const char*>(open_at(i + 2 * ahead))) {
      for (std::size_t offset = 0; offset < sizeof(Open); offset += 64)
        __builtin_prefetch(far + offset);
    }
    if (const Open* const near = open_at(i + ahead)) {
      for (const Leg& leg : near->legs) leg.stats.delay.prefetch();
    }
    const correlate::Stream& stream = *trajectories[i].stream;
    if (stream.id >= open_.size()) open_.resize(stream.id + 1);
    if (!open_[stream.id]) {
      open_[stream.id] = std::make_unique<Open>();
      open_[stream.id]->stream = &stream;
    }
    add(trajectories[i], *open_[stream.id]);
  }
}

void Aggregator::add(const Trajectory& trajectory, Open& open) {
  const std::span<const Hop> hops = trajectory.hops;
  ++open.packets;
  const bool same_length = std::exchange(open.last_length, trajectory.length) == trajectory.length;
  std::uint64_t shape = 0;
  for (const Hop& hop : hops) {
    if (!is_leg(hop)) continue;
    const Hop& from = hops[hop.from];
    shape = shape * 0x9E37'79B9'7F4A'7C15 + (index(from.point) << 8 | index(hop.point)) + 1;
    if (from.passed()) add_leg(leg_of(open, {from.point, hop.point}), from, hop, open, same_length);
  }
  add_points(trajectory);
  if (shape == 0) return;

  add_path(trajectory, shape, open);
  ++summary_.packets;
  summary_.test_packets += trajectory.is_test() ? 1 : 0;
  const Period before = summary_.period.value_or(Period{trajectory.time, trajectory.time});
  summary_.period = {std::min(before.from, trajectory.time), std::max(before.to, trajectory.time)};
  if (trajectory.length == 0) return;
  open.shortest = std::min(open.shortest, trajectory.length);
  open.longest = std::max(open.longest, trajectory.length);
  const Hop& first = hops[trajectory.is_test() ? 1 : 0];
  if (first.fate == Fate::seen) open.dscp = first.dscp;
}

void Aggregator::add_leg(Leg& leg, const Hop& from, const Hop& to, const Open& open,
                         bool same_length) {
  SegmentStats& total = leg.total->stats;
  ++leg.stats.entered;
  ++total.entered;
  if (from.marks.has(Mark::looped) && !to.marks.has(Mark::looped)) {
    ++leg.total->changes[static_cast<std::size_t>(Change::looped)];
  }
  if (to.fate == Fate::lost) {
    count_loss(leg.stats, to);
    count_loss(total, to);
  }
  if (to.fate != Fate::seen || from.fate != Fate::seen) return;
  if (from.point != source_point &&
      (from.marks != to.marks || from.dscp != to.dscp || from.duplicates != to.duplicates)) {
    count_changes(*leg.total, from, to);
  }
  if (!from.timed()) return;
  const Duration delay = to.time - from.time;
  leg.stats.delay.add(delay);
  total.delay.add(delay);
  if (same_length && leg.timed_packet != 0 && leg.timed_packet + 1 == open.packets) {
    leg.stats.ipdv.add(delay - leg.last_delay);
    total.ipdv.add(delay - leg.last_delay);
  }
  leg.timed_packet = open.packets;
  leg.last_delay = delay;
}

void Aggregator::add_points(const Trajectory& trajectory) {
  // The receiver's acknowledgement vouches for TCP data as a later point would.
  constexpr std::uint32_t longest_without_data = 100;
  bool vouched = trajectory.stream->flow.protocol == packet::protocol::tcp &&
                 trajectory.length > longest_without_data;
  for (std::size_t i = trajectory.hops.size(); i-- > (trajectory.is_test() ? 1U : 0U);) {
    const Hop& hop = trajectory.hops[i];
    PointRecord& point = summary_.points[index(hop.point)];
    if (hop.fate == Fate::seen) {
      point.checked += std::exchange(vouched, true) ? 1 : 0;
    } else if (hop.fate == Fate::missed) {
      ++point.checked;
      ++point.missed;
      point.stalled += hop.marks.has(Mark::stalled) ? 1 : 0;
    } else if (hop.fate == Fate::unknown) {
      ++point.unwatched;
    }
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
}

Aggregator::Leg& Aggregator::leg_of(Open& open, SegmentId id) {
  for (Leg& leg : open.legs) {
    if (leg.id == id) return leg;
  }
  return open.legs.emplace_back(Leg{id, &summary_.segments[id], 0, {}, {}});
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
  const std::unique_ptr<Open> open = std::move(open_[stream.id]);
  if (!open || open->paths.empty()) return;
  if (!stream.test()) {
    ++summary_.passive_streams;
  } else if (closed_tests_ < most_closed_tests) {
    ++closed_tests_;
  } else {
    return;
  }
  summary_.streams.push_back(summarise(*open));
  if (summary_.streams.size() >= 2 * (closed_tests_ + settings_.top + 16)) {
    rank(summary_.streams, settings_.top);
  }
}

Summary Aggregator::summary() const {
  Summary summary = summary_;
  std::size_t rank_at = summary.streams.size() + 1024;
  for (const std::unique_ptr<Open>& open : open_) {
    if (!open || open->paths.empty()) continue;
    summary.passive_streams += open->stream->test() ? 0 : 1;
    summary.streams.push_back(summarise(*open));
    if (summary.streams.size() < rank_at) continue;
    rank(summary.streams, settings_.top);
    rank_at = 2 * summary.streams.size() + 1024;
  }
  rank(summary.streams, settings_.top);
  return summary;
}

}  // namespace spanwise::metrics
