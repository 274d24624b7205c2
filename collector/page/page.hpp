// The page that shows a summary: one HTML file, with its style, script and chart library inside.
#pragma once

#include "spanwise/report/json.hpp"

namespace spanwise::app {

inline constexpr std::size_t largest_report = 5'000'000;

/// Holds the summary, as to_chart_json gives it, cut to what fits in `largest_report` bytes.
std::string report_page(report::Json summary);

/// Asks the collector for the summary.
std::string live_page();

}  // namespace spanwise::app
