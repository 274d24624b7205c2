// How likely a difference in loss is to be chance.
#pragma once

#include "spanwise/metrics/profile.hpp"

namespace spanwise::metrics {

/// The probability that `part` would get at least its losses if those of `whole`, which includes
/// it, fell at random (Fisher's exact test, one-sided).
double chance_of(const Share& part, const Share& whole);

/// The 95 % Wilson interval of the true loss ratio, if the packets are a random sample.
std::pair<double, double> confidence_interval(const Share& sample);

}  // namespace spanwise::metrics
