#include "spanwise/metrics/timeline.hpp"

namespace spanwise::metrics {

Duration Slice::wider(Duration width) {
  constexpr auto round = std::to_array<Duration>(
      {50ms, 100ms, 200ms, 1s, 5s, 15s, 30s, 1min, 5min, 15min, 30min, 1h, 3h, 6h, 12h, 24h});
  const auto* const next = std::ranges::upper_bound(round, width);
  return next == round.end() ? 2 * width : *next;
}

Slice Slice::of(const SegmentStats& stats) {
  return {stats.entered,
          stats.lost,
          stats.sole_witness,
          stats.witnessed,
          stats.delay.moments(),
          stats.ipdv.signed_values.count,
          Duration{stats.ipdv.absolute_sum.low()}};
}

void Slice::merge(const Slice& other) {
  entered += other.entered;
  lost += other.lost;
  sole_witness += other.sole_witness;
  witnessed += other.witnessed;
  delay.merge(other.delay);
  pairs += other.pairs;
  absolute_ipdv += other.absolute_ipdv;
}

}  // namespace spanwise::metrics
