// An end-to-end estimate from segments that were measured apart (RFC 6049). It holds if they lose
// and delay packets independently of each other.
#pragma once

#include <span>

#include "spanwise/metrics/segment.hpp"

namespace spanwise::metrics {

/// Delays above the minimum, in nanoseconds and rising, each with its share of the packets.
using Histogram = std::vector<std::pair<double, double>>;

/// Neighbouring bins are joined until they lie 2 % apart.
Histogram histogram_of(const Distribution& delay);

struct Measured {
  std::optional<double> loss_ratio;
  std::optional<Duration> least_delay;
  std::optional<Duration> mean_delay;
  Histogram variation;

  /// Nothing without a histogram.
  std::optional<Duration> variation_quantile(double share) const;
};

/// Whatever is undefined for one part is undefined for the whole.
Measured compose(std::span<const Measured> parts);

}  // namespace spanwise::metrics
