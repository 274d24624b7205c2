#include "spanwise/metrics/ledger.hpp"

#include <algorithm>
#include <utility>

namespace spanwise::metrics {
namespace {

void trim(std::vector<IntervalFigures>& intervals) {
  if (intervals.size() > Ledger::most_intervals)
    intervals.erase(intervals.begin(), intervals.end() - Ledger::most_intervals);
}

}  // namespace

Time Thresholds::next_boundary(Time time) const {
  Time next = Time::max();
  for (const Duration length : {interval, block, availability_period})
    next = std::min(next, round_down(time, length) + length);
  return next;
}

void Figures::merge(const Figures& later) {
  stats.merge(later.stats);
  intervals.insert(intervals.end(), later.intervals.begin(), later.intervals.end());
  trim(intervals);
  blocks = {blocks.judged + later.blocks.judged, blocks.bad + later.blocks.bad};
  periods = {periods.judged + later.periods.judged, periods.bad + later.periods.bad};
}

void Ledger::add(const SegmentStats& part, Time time, const Thresholds& thresholds,
                 bool keep_intervals) {
  if (time != time_) close(time, thresholds);
  figures_.stats.merge(part);
  if (keep_intervals) interval_.merge(part);
  for (auto* const counts : {&block_, &period_})
    *counts = {counts->first + part.entered, counts->second + part.lost};
}

void Ledger::close(Time next, const Thresholds& thresholds) {
  const auto ends = [&](Duration length) {
    return round_down(next, length) != round_down(time_, length);
  };
  if (interval_.entered > 0 && ends(thresholds.interval)) {
    const SegmentStats stats = std::exchange(interval_, {});
    figures_.intervals.push_back({stats, round_down(time_, thresholds.interval),
                                  stats.delay.moments().mean(), stats.delay.above_min(0.999),
                                  stats.delay.above_min(0.99999)});
    trim(figures_.intervals);
  }
  if (block_.first > 0 && ends(thresholds.block)) {
    ++figures_.blocks.judged;
    figures_.blocks.bad += ratio(block_.second, block_.first) > thresholds.severe_loss ? 1 : 0;
    block_ = {};
  }
  if (period_.first > 0 && ends(thresholds.availability_period)) {
    ++figures_.periods.judged;
    figures_.periods.bad +=
        ratio(period_.second, period_.first) >= thresholds.unavailable_loss ? 1 : 0;
    period_ = {};
  }
  time_ = next;
}

Figures Ledger::figures(const Thresholds& thresholds) const {
  Ledger ended = *this;
  ended.close(end_of_time + 24h * 1000, thresholds);
  return std::move(ended.figures_);
}

}  // namespace spanwise::metrics
