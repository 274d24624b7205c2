// Spanwise as a library: link Spanwise::spanwise. This is its only public header.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace spanwise {

/// What happened to the packets between two points.
struct Segment {
  std::string from;
  std::string to;
  std::uint64_t entered = 0;
  std::uint64_t lost = 0;
  std::optional<std::chrono::nanoseconds> mean_delay;  ///< nothing if no packet was timed
};

struct Summary {
  std::vector<std::string> verdict;  ///< its sentences
  std::vector<Segment> segments;     ///< in the order of their paths
  std::string json;                  ///< everything, as `spanwise analyze --format json` prints it
};

/// Compares captures as `spanwise analyze` does. Each file is FILE or NAME=FILE. `options` are that
/// command's options for the measurement, as in {"--loss-threshold", "1s"}.
/// Throws std::runtime_error, whose message names the cause.
[[gnu::visibility("default")]] Summary analyze(const std::vector<std::string>& files,
                                               const std::vector<std::string>& options = {});

}  // namespace spanwise
