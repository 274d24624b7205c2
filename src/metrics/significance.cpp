#include "spanwise/metrics/significance.hpp"

#include <algorithm>
#include <cmath>

namespace spanwise::metrics {
namespace {

double log_choose(std::uint64_t n, std::uint64_t k) {
  const auto log_factorial = [](std::uint64_t x) {
    int sign = 0;
    return lgamma_r(static_cast<double>(x) + 1, &sign);
  };
  return log_factorial(n) - log_factorial(k) - log_factorial(n - k);
}

}  // namespace

double chance_of(const Share& part, const Share& whole) {
  const Share rest = whole - part;
  if (part.entered > whole.entered || part.lost > whole.lost || rest.lost > rest.entered ||
      part.ratio() <= rest.ratio())
    return 1;
  double sum = 0;
  for (std::uint64_t lost = part.lost; lost <= std::min(part.entered, whole.lost); ++lost) {
    const double term =
        std::exp(log_choose(part.entered, lost) + log_choose(rest.entered, whole.lost - lost) -
                 log_choose(whole.entered, whole.lost));
    sum += term;
    if (term <= sum * 1e-9) break;
  }
  return std::min(sum, 1.0);
}

std::pair<double, double> confidence_interval(const Share& sample) {
  constexpr double z = 1.959964;
  if (sample.entered == 0) return {0, 1};
  const auto n = static_cast<double>(sample.entered);
  const double p = sample.ratio();
  const double centre = p + z * z / (2 * n);
  const double half = z * std::sqrt(p * (1 - p) / n + z * z / (4 * n * n));
  return {sample.lost == 0 ? 0 : (centre - half) / (1 + z * z / n),
          std::min(1.0, (centre + half) / (1 + z * z / n))};
}

}  // namespace spanwise::metrics
