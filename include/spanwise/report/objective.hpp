// Limits on loss, delay and jitter, judged end to end for each evaluation interval.
#pragma once

#include <string>

#include "spanwise/metrics/summary.hpp"

namespace spanwise::report {

struct Objective {
  std::optional<int> y1541_class;
  std::optional<double> loss;
  std::optional<Duration> delay;   ///< the mean
  std::optional<Duration> jitter;  ///< a quantile of the delay above its minimum
  std::optional<double> errors;
  std::optional<double> reordering;
  bool five_nines = false;  ///< the jitter's quantile is 99.999 %, not 99.9 %

  /// Y.1541's class 0 to 7.
  static Objective of_class(int number);

  bool is_set() const { return y1541_class || loss || delay || jitter; }
};

struct Miss {
  Time interval{};
  metrics::SegmentId span;
  std::string stream;  ///< empty for all traffic
  std::string_view parameter;
  double value = 0;  ///< a ratio or nanoseconds, as is the limit
  double limit = 0;
  std::optional<metrics::SegmentId> culprit;  ///< the segment that used most of the budget

  bool is_duration() const { return parameter == "delay" || parameter == "jitter"; }
};

/// The counts are of intervals, once for each pair of ends.
struct Assessment {
  std::vector<Miss> misses;
  std::uint64_t met = 0;
  std::uint64_t missed = 0;
  std::uint64_t too_few = 0;  ///< not missed, but with too few packets to have passed

  std::string_view outcome() const {
    return missed > 0 ? "missed" : too_few > 0 || met == 0 ? "too-few-packets" : "met";
  }
};

struct Result;
Assessment assess(const Result& result);

}  // namespace spanwise::report
