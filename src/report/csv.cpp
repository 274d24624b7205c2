#include "spanwise/report/csv.hpp"

#include <fmt/core.h>

#include "spanwise/base/text.hpp"

namespace spanwise::report {
namespace {

std::string row(const Result& result, const std::string& stream, metrics::SegmentId id,
                const metrics::SegmentStats& stats) {
  const metrics::Moments& delay = stats.delay.moments();
  std::string out = fmt::format("{},{},{},{},{},{}", csv_text(stream),
                                csv_text(result.name(id.from)), csv_text(result.name(id.to)),
                                stats.entered, stats.lost, stats.loss_ratio().value_or(0));
  for (const std::optional<Duration>& value :
       {delay.min(), delay.mean(), stats.delay.quantile(0.5), stats.delay.quantile(0.99),
        delay.max(), stats.ipdv.mean_absolute(), stats.delay.above_min(0.999)}) {
    out += value ? fmt::format(",{}", value->count()) : ",";
  }
  return out + fmt::format(",{},{}\n", result.method.loss_threshold.count(),
                           result.is_estimated(id) ? "estimated" : "trusted");
}

}  // namespace

std::string to_csv(const Report& report) {
  const Result& result = report.result;
  std::string out =
      "stream,from,to,entered,lost,loss_ratio,delay_min_ns,delay_mean_ns,delay_p50_ns,delay_p99_ns,"
      "delay_max_ns,ipdv_mean_abs_ns,pdv_p999_ns,loss_threshold_ns,clocks\n";
  for (const metrics::SegmentId id : result.ordered_segments()) {
    out += row(result, "all", id, result.summary.segments.at(id).stats);
  }
  for (const metrics::StreamSummary& stream : result.summary.streams) {
    for (const metrics::StreamPart& part : stream.segments)
      out += row(result, describe(stream), part.id, part.stats);
  }
  return out;
}

}  // namespace spanwise::report
