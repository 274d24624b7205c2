// One segment's figures over time: in total, per evaluation interval, and by the blocks and periods
// that O.211 6.9.5 and 6.9.7 judge. All of these start at multiples of their length.
#pragma once

#include <vector>

#include "spanwise/metrics/segment.hpp"

namespace spanwise::metrics {

/// The ITU's values are provisional, and so can be set.
struct Thresholds {
  Duration interval = 1min;
  Duration block = 10s;
  double severe_loss = 0.2;  ///< a block that loses more is severe
  Duration availability_period = 5min;
  double unavailable_loss = 0.75;  ///< a period that loses this much is unavailable
  std::uint64_t noticeable_distance = 10;

  /// The next time after `time` at which an interval, a block or a period ends.
  Time next_boundary(Time time) const;
};

struct IntervalFigures : Counts {
  Time start{};
  std::optional<Duration> mean_delay;
  std::optional<Duration> pdv_999;  ///< the 99.9 % quantile above the minimum
  std::optional<Duration> pdv_99999;
};

/// Spans of time that held any packet, and those of them that lost too much.
struct Verdicts {
  std::uint64_t judged = 0;
  std::uint64_t bad = 0;
};

struct Figures {
  SegmentStats stats;
  std::vector<IntervalFigures> intervals;
  Verdicts blocks;
  Verdicts periods;

  /// `later` follows in time.
  void merge(const Figures& later);
};

class Ledger {
 public:
  /// Only the latest so many are kept: a day of one-minute intervals.
  static constexpr std::size_t most_intervals = 1440;

  /// `part` lies within one interval, block and period: those of `time`, which never goes back.
  void add(const SegmentStats& part, Time time, const Thresholds& thresholds, bool keep_intervals);

  /// With the open interval, block and period judged as they are.
  Figures figures(const Thresholds& thresholds) const;
  std::uint64_t lost() const { return figures_.stats.lost; }

 private:
  void close(Time next, const Thresholds& thresholds);

  Figures figures_;
  Time time_{};
  SegmentStats interval_;
  std::pair<std::uint64_t, std::uint64_t> block_{};  ///< entered and lost
  std::pair<std::uint64_t, std::uint64_t> period_{};
};

}  // namespace spanwise::metrics
