// The report for programs. docs/output.md describes every field; fields are added, never changed.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "spanwise/report/findings.hpp"

namespace spanwise::report {

using Json = nlohmann::ordered_json;

Json to_json(const Report& report);
/// The same, with timelines, histograms and unwatched periods.
Json to_chart_json(const Report& report);

Json points_json(const Result& result);
Json period_json(const std::optional<Period>& period);

/// One line, or indented. Text that is not UTF-8 is replaced, not refused.
std::string dump(const Json& json, bool indented);

/// to_json and dump, ending in a newline.
std::string to_json_text(const Report& report, bool indented);

}  // namespace spanwise::report
