// The one-to-group statistics of RFC 5644, section 8.
#pragma once

#include "spanwise/metrics/summary.hpp"

namespace spanwise::metrics {

template <typename T>
struct Extremes {
  T least;
  T greatest;

  T range() const { return greatest - least; }
};

struct Receiver {
  PointId point{};
  const SegmentStats* stats = nullptr;  ///< from the source, while it was a member
  std::optional<double> comparative_loss_ratio;
  std::optional<Duration> delay_variation;
};

struct Group {
  static constexpr double variation_quantile = 0.999;

  std::vector<Receiver> receivers;
  /// Each receiver that got anything counts equally, however many packets it got.
  std::optional<Duration> mean_delay;
  std::optional<Extremes<Duration>> mean_delays;
  std::optional<double> loss_ratio;
  std::optional<Extremes<double>> loss_ratios;
  std::optional<Extremes<Duration>> delay_variations;
};

/// The group points into the stream.
Group group_of(const StreamSummary& stream);

}  // namespace spanwise::metrics
