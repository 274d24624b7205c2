// The choices and limits of a correlation.
#pragma once

#include <vector>

#include "spanwise/base/point.hpp"
#include "spanwise/base/time.hpp"

namespace spanwise::correlate {

struct Settings {
  static constexpr Duration max_loss_threshold = 2min;
  static constexpr std::size_t most_packets = 200'000'000;

  Duration loss_threshold = 3s;
  /// Stated by the user. Each holds in both directions; together they may form a tree.
  std::vector<std::vector<PointId>> paths;
  std::size_t max_packets = 16'000'000;  ///< inside the loss threshold
  std::size_t max_streams = 2'000'000;
  /// Among so many of the latest packets, a copy is recognised though every point has seen it.
  std::size_t recent_packets = 1 << 17;

  /// How long a packet waits for its verdict. Under a short threshold, a packet that comes too
  /// late must still be recognised, or it would count as another.
  Duration hold() const { return std::max<Duration>(loss_threshold, 1s); }
};

}  // namespace spanwise::correlate
