// Decides which clocks to trust, and brings the others into line with them.
#pragma once

#include "spanwise/clock/fit.hpp"

namespace spanwise::clock {

enum class Policy : std::uint8_t {
  automatic,  ///< correct only the clocks that the packets prove wrong
  trust,      ///< correct none
  estimate,   ///< correct all against one
};

/// What is known of one point's clock.
struct Estimate {
  bool compared = false;   ///< it has packets in common with another point
  bool refuted = false;    ///< the packets prove that it differs from `against`
  bool corrected = false;  ///< `fit` is applied to its observations
  bool order_guessed = false;
  PointId against{};
  Fit fit;  ///< set if refuted or corrected

  const Model& model() const;
};

/// One estimate per survey. The trusted clocks are the largest group that agrees, and among equals
/// the one closest to the test packets' senders; or the group of `reference`, if that is given.
std::vector<Estimate> align(std::span<const Survey* const> surveys, Policy policy,
                            Duration loss_threshold,
                            std::optional<PointId> reference = std::nullopt);

}  // namespace spanwise::clock
