// The report for a terminal: the verdict, a table per path, the worst streams, and the findings.
#pragma once

#include "spanwise/report/findings.hpp"

namespace spanwise::report {

struct TextStyle {
  bool colour = false;
  /// By default the report is cut to one screen. If set, it lists every stream and finding it has.
  bool everything = false;
};

std::string to_text(const Report& report, const TextStyle& style);

}  // namespace spanwise::report
