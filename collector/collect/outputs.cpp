#include "collect/outputs.hpp"

#include <fmt/core.h>

#include "spanwise/report/json.hpp"
#include "spanwise/report/text.hpp"

namespace spanwise::app {

Outputs::Outputs(Printing printing, const cli::ExportOptions& exports)
    : printing_(printing),
      targets_(exports.urls, {}, exports.target),
      writer_(ipfix::domain_of("spanwise collect"), targets_.message_size(exports.mtu), false,
              [this](ipfix::Message message) { targets_.send(std::move(message)); }) {}

void Outputs::publish(const report::Report& report) {
  const report::Result& result = report.result;
  const Period period = result.interval.value_or(Period{});
  if (printing_ == Printing::json_lines) cli::print(report::to_json_text(report, false));
  if (printing_ == Printing::text) {
    cli::print(fmt::format("=== {} from {} ===\n{}\n", format_duration(period.length()),
                           format_moment(period.from),
                           report::to_text(report, {cli::use_colour(), false})));
  }
  for (const metrics::SegmentId id : result.ordered_segments()) {
    const metrics::SegmentStats& stats = result.summary.segments.at(id).stats;
    const metrics::Moments& delay = stats.delay.moments();
    ipfix::Aggregate figures{
        period, stats.entered - stats.lost - stats.unconfirmed, stats.lost, {}};
    if (const std::optional<Duration> mean = delay.mean())
      figures.delay = {delay.least, *mean, delay.greatest};
    writer_.segment(result.name(id.from), result.name(id.to), figures);
  }
  writer_.flush();
}

}  // namespace spanwise::app
