// Every source against every receiver: group-to-one and group-to-group (multimetrics draft, 3.3).
#pragma once

#include "spanwise/report/result.hpp"

namespace spanwise::report {

struct Matrix {
  struct Cell {
    metrics::Share share;
    metrics::Moments delay;
  };

  std::vector<std::string> sources;  ///< addresses
  std::vector<PointId> receivers;
  std::map<std::pair<std::string, PointId>, Cell> cells;

  const Cell* find(const std::string& source, PointId receiver) const;
};

/// From the test streams and the groups. A unicast stream's receiver is its last point.
Matrix matrix_of(const Result& result);

}  // namespace spanwise::report
