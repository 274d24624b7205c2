#include "spanwise/metrics/composition.hpp"

#include <algorithm>

namespace spanwise::metrics {
namespace {

Histogram thinned(Histogram fine) {
  constexpr double spacing = 1.02;
  std::ranges::sort(fine);
  Histogram coarse;
  double limit = -1;
  for (const auto& [value, share] : fine) {
    if (share <= 0) continue;
    if (coarse.empty() || value > limit) {
      limit = value * spacing;
      coarse.emplace_back(value, 0);
    }
    auto& [mean, total] = coarse.back();
    total += share;
    mean += (value - mean) * share / total;
  }
  return coarse;
}

/// Quantiles do not add up. The distribution of a sum is the convolution.
Histogram convolved(const Histogram& a, const Histogram& b) {
  Histogram sums;
  sums.reserve(a.size() * b.size());
  for (const auto& [x, p] : a) {
    for (const auto& [y, q] : b) sums.emplace_back(x + y, p * q);
  }
  return thinned(std::move(sums));
}

template <typename T, typename Combine>
void fold(std::optional<T>& whole, const std::optional<T>& part, Combine combine) {
  whole = whole && part ? std::optional<T>{combine(*whole, *part)} : std::nullopt;
}

}  // namespace

Histogram histogram_of(const Distribution& delay) {
  Histogram fine;
  for (const Distribution::Bin& bin : delay.bins()) {
    fine.emplace_back(static_cast<double>((bin.value - delay.moments().least).count()),
                      ratio(bin.count, delay.moments().count).value_or(0));
  }
  return thinned(std::move(fine));
}

std::optional<Duration> Measured::variation_quantile(double share) const {
  double below = 0;
  for (const auto& [value, more] : variation) {
    below += more;
    if (below >= share - 1e-9 || value == variation.back().first) return nearest_ns(value);
  }
  return std::nullopt;
}

Measured compose(std::span<const Measured> parts) {
  Measured whole{0, 0ns, 0ns, {{0, 1}}};
  for (const Measured& part : parts) {
    fold(whole.loss_ratio, part.loss_ratio,
         [](double a, double b) { return 1 - (1 - a) * (1 - b); });
    fold(whole.least_delay, part.least_delay, std::plus{});
    fold(whole.mean_delay, part.mean_delay, std::plus{});
    whole.variation = convolved(whole.variation, part.variation);
  }
  return whole;
}

}  // namespace spanwise::metrics
