#include "finders.hpp"

namespace spanwise::report {

std::string_view name(Severity severity) {
  constexpr std::array names{"fault", "caution", "note"};
  return names[static_cast<std::size_t>(severity)];
}

Report conclude(Result result) {
  Report report;
  result.evidence.points.resize(result.points.size());
  settle_misses(result, report.findings);
  settle_errors(result, report.findings);
  find_in_clocks(result, report.findings);
  find_in_exports(result, report.findings);
  find_in_captures(result, report.findings);
  diagnose(result, report.findings);
  find_in_network(result, report.findings);
  if (result.method.objective.is_set()) report.assessment = assess(result);
  std::ranges::stable_sort(report.findings, {}, &Finding::severity);
  report.result = std::move(result);
  write_verdict(report);
  return report;
}

}  // namespace spanwise::report
