#include "spanwise/metrics/group.hpp"

namespace spanwise::metrics {
namespace {

template <typename T>
void widen(std::optional<Extremes<T>>& extremes, const std::optional<T>& value) {
  if (!value) return;
  extremes = extremes ? Extremes<T>{std::min(extremes->least, *value),
                                    std::max(extremes->greatest, *value)}
                      : Extremes<T>{*value, *value};
}

}  // namespace

Group group_of(const StreamSummary& stream) {
  Group group;
  Moments means;
  Share all;
  std::uint64_t fewest_lost = UINT64_MAX;
  for (const StreamPart& span : stream.spans) fewest_lost = std::min(fewest_lost, span.stats.lost);
  for (const StreamPart& span : stream.spans) {
    const SegmentStats& stats = span.stats;
    const std::optional<Duration> mean = stats.delay.moments().mean();
    group.receivers.push_back({span.id.to, &stats, ratio(stats.lost, stats.entered - fewest_lost),
                               stats.delay.above_min(Group::variation_quantile)});
    if (mean) means.add(*mean);
    all += {stats.entered, stats.lost};
    widen(group.mean_delays, mean);
    widen(group.loss_ratios, stats.loss_ratio());
    widen(group.delay_variations, group.receivers.back().delay_variation);
  }
  group.mean_delay = means.mean();
  group.loss_ratio = ratio(all.lost, all.entered);
  return group;
}

}  // namespace spanwise::metrics
