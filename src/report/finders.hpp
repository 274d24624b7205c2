// The sources of findings, one per subject.
#pragma once

#include "spanwise/report/findings.hpp"

namespace spanwise::report {

using Findings = std::vector<Finding>;

/// Gives `add(code, count, message)`, which notes a finding about the point unless the count is 0.
inline auto counted_at(std::optional<PointId> point, Severity severity, Findings& out) {
  return [point, severity, &out](std::string code, std::uint64_t count, std::string message) {
    if (count > 0) out.push_back({std::move(code), severity, std::move(message), point, {}, count});
  };
}

/// Changes `result`: see conclude.
void settle_misses(Result& result, Findings& out);
void settle_errors(Result& result, Findings& out);
void find_in_captures(const Result& result, Findings& out);
void find_in_exports(const Result& result, Findings& out);
void find_in_clocks(const Result& result, Findings& out);
void diagnose(const Result& result, Findings& out);
void find_in_network(const Result& result, Findings& out);

/// The segment has lost packets.
Blame blame(const Result& result, metrics::SegmentId id);
void write_verdict(Report& report);

}  // namespace spanwise::report
