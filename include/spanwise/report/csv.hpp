// The segments of a report, for a spreadsheet.
#pragma once

#include "spanwise/report/findings.hpp"

namespace spanwise::report {

/// A row per segment for all traffic, then a row per segment of each listed stream.
std::string to_csv(const Report& report);

}  // namespace spanwise::report
