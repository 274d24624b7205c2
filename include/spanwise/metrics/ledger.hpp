// One segment's figures over time: in total, per evaluation interval, and by the blocks and periods
// that O.211 6.9.5 and 6.9.7 judge. All of these start at multiples of their length.
#pragma once

#include <vector>

#include "spanwise/metrics/timeline.hpp"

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

  static IntervalFigures of(const SegmentStats& stats, Time start);
};

/// Spans of time that held any packet, and those of them that lost too much.
struct Verdicts {
  /// The latest spans stay open, since another summary may hold more of their packets.
  static constexpr std::size_t most_open = 64;

  void add(Time start, const Share& share, std::size_t keep_open = most_open);
  void merge(const Verdicts& other);
  /// Takes back every loss.
  void forgive();

  std::uint64_t judged() const { return closed + open.size(); }
  std::uint64_t bad() const;

  double bad_from = 1;  ///< the least loss ratio that is too much
  std::vector<std::pair<Time, Share>> open;
  std::uint64_t closed = 0;
  std::uint64_t closed_bad = 0;
};

struct Figures {
  /// Only the latest so many are kept: a day of one-minute intervals.
  static constexpr std::size_t most_intervals = 1440;

  SegmentStats stats;
  std::vector<IntervalFigures> intervals;
  Verdicts blocks;
  Verdicts periods;
  Timeline timeline;  ///< empty unless charts were asked for

  /// `later` is of other packets, and does not start before the last interval here.
  void merge(const Figures& later);
};

class Ledger {
 public:
  /// `part` lies within one interval, block and period: those of `time`, which never goes back.
  void add(const SegmentStats& part, Time time, const Thresholds& thresholds, bool keep_intervals);

  /// With the open interval as it is.
  Figures figures() const;
  std::uint64_t lost() const { return figures_.stats.lost; }

 private:
  void close_interval();

  Figures figures_;
  Time interval_start_{};
  SegmentStats interval_;
};

}  // namespace spanwise::metrics
