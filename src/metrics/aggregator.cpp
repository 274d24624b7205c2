// The aggregator's work for each packet.
#include "spanwise/metrics/aggregator.hpp"

#include <bitset>
#include <ranges>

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

/// Nearly all packets are usual: plain, on the chain that their stream took last. They go first to
/// their streams, and then to the totals in runs that share a chain.
[[gnu::flatten]] void Aggregator::consume(std::span<const Trajectory> trajectories) {
  constexpr std::size_t most_at_once = 128;  // so that they stay in cache between the two
  while (!trajectories.empty()) {
    std::span<const Trajectory> usual =
        trajectories.first(add_usual_to_streams(trajectories, most_at_once));
    if (usual.empty()) add(trajectories.front());
    trajectories = trajectories.subspan(std::max<std::size_t>(usual.size(), 1));
    while (!usual.empty()) {
      const auto end = std::ranges::find_if(
          usual, [&](const Trajectory& next) { return next.plain != usual.front().plain; });
      add_run_to_totals({usual.begin(), end});
      usual = {end, usual.end()};
    }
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

Passing Aggregator::Open::next(const Trajectory& trajectory) {
  const bool same_length = trajectory.length == last_length || trajectory.length == 0;
  if (!same_length) last_length = trajectory.length;
  ++packets;
  return latest(trajectory, same_length);
}

Passing Aggregator::Open::latest(const Trajectory& trajectory, bool same_length) const {
  return {trajectory.time, packets, last_length, dscp, same_length, trajectory.is_test()};
}

void Aggregator::Open::note_ends(const Trajectory& trajectory, const Passing& packet) {
  if (packet.test && trajectory.hops.front().timed() && trajectory.hops.back().timed())
    overall_delay.add(trajectory.hops.back().time - trajectory.hops.front().time);
  if ((packet.length < shortest || packet.length > longest) && packet.length > 0) [[unlikely]] {
    shortest = std::min(shortest, packet.length);
    longest = std::max(longest, packet.length);
  }
}

/// Returns how many it added before it met one that is not usual.
[[gnu::noinline, gnu::flatten]] std::size_t Aggregator::add_usual_to_streams(
    std::span<const Trajectory> coming, std::size_t most) {
  const bool is_scattered = open_.size() > correlate::streams_in_cache;
  std::size_t count = 0;
  for (const Trajectory& trajectory : coming | std::views::take(most)) {
    // Another core wrote them.
    prefetch_onward(&trajectory, 64);
    prefetch_onward(trajectory.hops.data(), 128);
    if (is_scattered) prefetch_streams(coming.subspan(count));
    if (trajectory.plain == 0 || trajectory.time >= stretch_.to ||
        trajectory.stream_id >= open_.size()) {
      break;
    }
    Open& open = open_[trajectory.stream_id];
    if (open.plain != trajectory.plain) break;
    open.dscp = trajectory.hops.back().dscp;
    const Passing packet = open.next(trajectory);
    open.note_ends(trajectory, packet);
    ++open.paths.begin()->packets;
    Leg* leg = open.legs.data();
    for (const Hop& from : trajectory.hops.first(trajectory.hops.size() - 1))
      (leg++)->add_arrival(packet, from, *(&from + 1));
    if (open.to_group || settings_.end_to_end) [[unlikely]]
      add_spans(trajectory, open, packet.same_length);
    ++count;
  }
  return count;
}

void Aggregator::add_run_to_totals(std::span<const Trajectory> run) {
  Open& first = open_[run.front().stream_id];
  const std::span<const Hop> hops = run.front().hops;
  for (std::size_t i = 1; i < hops.size(); ++i) {
    Profiler& profiler = *first.legs[i - 1].profiler();
    profiler.arrive(run.front().time);
    for (const Trajectory& packet : run)
      profiler.enter(packet.time, packet.length, packet.hops[1].dscp);
    const auto timed = std::find_if(run.rbegin(), run.rend(), [&](const Trajectory& packet) {
      return packet.hops[i - 1].timed();
    });
    if (timed != run.rend()) profiler.note_delay(timed->hops[i].time - timed->hops[i - 1].time);
    if (hops[i - 1].point != source_point)
      summary_.points[index(hops[i - 1].point)].by_points.checked += run.size();
  }
  Period period = period_;
  std::uint64_t vouched = 0;
  for (const Trajectory& packet : run) {
    period = period.joined({packet.time, packet.time});
    vouched += is_vouched_for(packet) ? 1 : 0;
  }
  period_ = period;
  summary_.points[index(hops.back().point)].by_receiver.checked += vouched;
  summary_.packets += run.size();
  summary_.test_packets += run.front().is_test() ? run.size() : 0;
  first.paths.front().path->second += run.size();
}

[[gnu::noinline]] void Aggregator::add(const Trajectory& trajectory) {
  if (trajectory.time >= stretch_.to) move_on(trajectory.time);
  if (trajectory.stream_id >= open_.size()) open_.grow_to(trajectory.stream_id + 1);
  Open& open = open_[trajectory.stream_id];
  if (open.packets == 0) {
    open.stream = trajectory.stream;
    open.to_group = trajectory.stream->flow.to_group();
  }
  const bool is_test = trajectory.is_test();
  const Hop& first = trajectory.hops[is_test ? 1 : 0];
  if (first.fate == Fate::seen) open.dscp = first.dscp;
  open.is_test = open.is_test || is_test;
  const Passing packet = open.next(trajectory);
  add_legs(trajectory, open, packet);
  if (std::ranges::none_of(trajectory.hops, is_leg)) return;
  if (open.to_group || settings_.end_to_end) add_spans(trajectory, open, packet.same_length);
  open.note_ends(trajectory, packet);
  ++summary_.packets;
  summary_.test_packets += is_test ? 1 : 0;
  period_ = period_.joined({trajectory.time, trajectory.time});
}

void Aggregator::add_legs(const Trajectory& trajectory, Open& open, Passing packet) {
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
                                             bool same_length) {
  const Passing packet = open.latest(trajectory, same_length);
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
