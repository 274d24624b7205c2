// Offset, drift and steps of a clock, from the least delays in a comparison.
#pragma once

#include "spanwise/clock/comparison.hpp"

namespace spanwise::clock {

struct Step {
  Time time{};  ///< corrected
  Duration size{};
};

struct Fit {
  Model model;
  std::vector<Step> steps;
  Duration offset{};  ///< at the first sample
  double drift = 0;   ///< of the longest piece
  /// Half the least round trip: the error if all of it lay in one direction. Nothing for one-way
  /// traffic, whose least delay cannot be told from the offset and is taken as zero.
  std::optional<Duration> uncertainty;
  Duration mean_delay{};  ///< once corrected
};

/// `samples` is not empty.
Fit fit(std::span<const Sample> samples, Duration longest_delay);

}  // namespace spanwise::clock
