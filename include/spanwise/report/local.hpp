// The statistics that probes computed themselves. Such a probe need not be one of the points, so a
// group may have far more receivers than a path has points.
#pragma once

#include <map>

#include "spanwise/ipfix/reports.hpp"

namespace spanwise::report {

struct LocalResults {
  static constexpr std::size_t most = 100'000;

  /// False if there is no room for another stream.
  bool add(const std::string& probe, const ipfix::LocalStatistics& statistics);

  /// One entry for each probe and test stream.
  std::multimap<std::string, ipfix::LocalStatistics> by_probe;
};

}  // namespace spanwise::report
