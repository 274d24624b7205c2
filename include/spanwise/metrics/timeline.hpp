// Loss, delay and jitter over time, for charts.
#pragma once

#include "spanwise/metrics/segment.hpp"
#include "spanwise/metrics/series.hpp"

namespace spanwise::metrics {

struct Slice {
  /// Enough for a day in minutes.
  static constexpr std::size_t most = 1500;
  /// The next round length of time.
  static Duration wider(Duration width);

  static Slice of(const SegmentStats& stats);
  void merge(const Slice& other);

  // As in Counts.
  std::uint64_t entered = 0;
  std::uint64_t lost = 0;
  std::uint64_t sole_witness = 0;
  std::uint64_t witnessed = 0;

  Moments delay;
  std::uint64_t pairs = 0;
  Duration absolute_ipdv{};  ///< the sum over those pairs
};

using Timeline = Series<Slice>;

}  // namespace spanwise::metrics
