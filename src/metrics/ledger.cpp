#include "spanwise/metrics/ledger.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace spanwise::metrics {
namespace {

void trim(std::vector<IntervalFigures>& intervals) {
  if (intervals.size() > Figures::most_intervals)
    intervals.erase(intervals.begin(), intervals.end() - Figures::most_intervals);
}

}  // namespace

Time Thresholds::next_boundary(Time time) const {
  Time next = Time::max();
  for (const Duration length : {interval, block, availability_period})
    next = std::min(next, round_down(time, length) + length);
  return next;
}

IntervalFigures IntervalFigures::of(const SegmentStats& stats, Time start) {
  return {stats, start, stats.delay.moments().mean(), stats.delay.above_min(0.999),
          stats.delay.above_min(0.99999)};
}

void Verdicts::add(Time start, const Share& share, std::size_t keep_open) {
  if (share.entered == 0) return;
  auto span = std::ranges::lower_bound(open, start, {}, &std::pair<Time, Share>::first);
  if (span == open.end() || span->first != start) span = open.insert(span, {start, {}});
  span->second += share;
  if (open.size() <= keep_open) return;
  ++closed;
  closed_bad += open.front().second.ratio() >= bad_from ? 1 : 0;
  open.erase(open.begin());
}

void Verdicts::merge(const Verdicts& other) {
  if (other.judged() > 0) bad_from = other.bad_from;
  closed += other.closed;
  closed_bad += other.closed_bad;
  for (const auto& [start, share] : other.open) add(start, share);
}

void Verdicts::forgive() {
  closed_bad = 0;
  for (auto& [start, share] : open) share.lost = 0;
}

std::uint64_t Verdicts::bad() const {
  const auto is_bad = [&](const auto& span) { return span.second.ratio() >= bad_from; };
  return closed_bad + static_cast<std::uint64_t>(std::ranges::count_if(open, is_bad));
}

void Figures::merge(const Figures& later) {
  stats.merge(later.stats);
  blocks.merge(later.blocks);
  periods.merge(later.periods);
  timeline.merge(later.timeline);
  if (intervals.size() == 1 && later.intervals.size() == 1 &&
      intervals.front().start == later.intervals.front().start) {
    intervals.front() = IntervalFigures::of(stats, intervals.front().start);
    return;
  }
  intervals.insert(intervals.end(), later.intervals.begin(), later.intervals.end());
  trim(intervals);
}

void Ledger::add(const SegmentStats& part, Time time, const Thresholds& thresholds,
                 bool keep_intervals) {
  if (const Time start = round_down(time, thresholds.interval); start != interval_start_) {
    close_interval();
    interval_start_ = start;
  }
  figures_.stats.merge(part);
  if (keep_intervals) interval_.merge(part);
  const Share share{part.entered, part.lost};
  const std::size_t keep_open = keep_intervals ? Verdicts::most_open : 1;
  figures_.blocks.bad_from = std::nextafter(thresholds.severe_loss, 2);
  figures_.blocks.add(round_down(time, thresholds.block), share, keep_open);
  figures_.periods.bad_from = thresholds.unavailable_loss;
  figures_.periods.add(round_down(time, thresholds.availability_period), share, keep_open);
}

void Ledger::close_interval() {
  if (interval_.entered == 0) return;
  figures_.intervals.push_back(IntervalFigures::of(std::exchange(interval_, {}), interval_start_));
  trim(figures_.intervals);
}

Figures Ledger::figures() const {
  Ledger ended = *this;
  ended.close_interval();
  return std::move(ended.figures_);
}

}  // namespace spanwise::metrics
