// The public library, on top of the analyze command's own code.
#include "analyze/analysis.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/report/json.hpp"
#include "spanwise/spanwise.hpp"

namespace spanwise {

Summary analyze(const std::vector<std::string>& files, const std::vector<std::string>& options) {
  app::AnalysisSettings settings;
  cli::Options parser{""};
  settings.declare(parser);
  if (!parser.parse(options) || settings.measurement.metric || files.empty())
    throw UsageError("analyze needs files, and takes neither --metric nor --help");

  const report::Report report = app::analyse(app::resolve_inputs(files), settings).report;
  const report::Result& result = report.result;
  Summary summary{report.verdict, {}, report::to_json_text(report, true)};
  for (const metrics::SegmentId id : result.ordered_segments()) {
    const metrics::SegmentStats& stats = result.summary.segments.at(id).stats;
    summary.segments.push_back({result.name(id.from), result.name(id.to), stats.entered, stats.lost,
                                stats.delay.moments().mean()});
  }
  return summary;
}

}  // namespace spanwise
