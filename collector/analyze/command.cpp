#include <unistd.h>

#include <nlohmann/json.hpp>

#include "analyze/analysis.hpp"
#include "commands.hpp"
#include "page/page.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/report/csv.hpp"
#include "spanwise/report/json.hpp"
#include "spanwise/report/text.hpp"

namespace spanwise::app {
namespace {

constexpr const char* analyze_usage = R"(Usage: spanwise analyze [NAME=]FILE... [options]

Compares captures from several points of a path, and tells where packets are lost, delayed and
jittered. FILE is pcap, pcapng or IPFIX, compressed or not, or - for standard input. A point takes
its file's name unless NAME= gives one; files with the same NAME are a rotated set.

  spanwise analyze ams.pcap fra.pcap lon.pcap
  spanwise analyze ams.pcap fra.pcap lon.pcap --format html > report.html
  spanwise analyze edge=a.pcapng core='core-*.pcap.gz' --format json
  spanwise analyze ams.pcap lon.pcap --metric subpath-delay --from ams --to lon --format csv
)";

std::string hint_for(const metrics::Metric& metric) {
  switch (metric.scope) {
    case metrics::Scope::spatial:
      return "It is about test packets; for other traffic use the passive metrics.";
    case metrics::Scope::passive:
      return "It is about ordinary traffic; for test packets use the spatial metrics.";
    case metrics::Scope::group: return "It is about packets to a multicast group.";
    default: return "Check that packets pass --from before --to.";
  }
}

void print_rows(const Analysis& analysis, const metrics::Metric& metric) {
  if (analysis.rows) Descriptor::open(analysis.rows->self_path()).copy_to(Descriptor::create("-"));
  if (analysis.row_count == 0)
    cli::log(fmt::format("no packet has a {} value. {}", metric.name, hint_for(metric)));
  for (const report::Finding& finding : analysis.report.findings) {
    if (finding.severity == report::Severity::caution) cli::log(finding.message);
  }
}

std::string render(const report::Report& report, const std::string& format, bool everything) {
  if (format == "html") return report_page(report::to_chart_json(report));
  if (format == "csv") return report::to_csv(report);
  if (format == "json" || format == "jsonl") return report::to_json_text(report, format == "json");
  return report::to_text(report, {cli::use_colour(), everything});
}

}  // namespace

cli::Exit analyze_command(const cli::Arguments& arguments) {
  AnalysisSettings settings;
  std::vector<std::string> files;
  std::string format;
  bool everything = false;

  cli::Options options{analyze_usage};
  options.add_positional([&](const std::string& file) { files.push_back(file); });
  options.add_choice("format", "the default is text, or jsonl with --metric",
                     {"text", "json", "csv", "jsonl", "html"}, format);
  options.add_flag("all", "do not cut the text to one screen", everything);
  settings.declare(options);
  if (!options.parse(arguments)) return cli::Exit::done;

  const metrics::Metric* const metric = settings.measurement.metric;
  if (files.empty())
    throw UsageError("name the captures to compare, as in: spanwise analyze ams.pcap fra.pcap");
  if (metric && !format.empty() && format != "csv" && format != "jsonl") {
    throw UsageError("--metric prints a line per packet: use --format csv or jsonl");
  }
  settings.csv = format == "csv";
  settings.measurement.aggregation.charts = format == "html";
  if (format == "html" && isatty(STDOUT_FILENO) != 0)
    throw UsageError("--format html writes a page: add > report.html");

  const std::vector<PointInput> inputs = resolve_inputs(files);
  for (const PointInput& input : inputs) {
    const auto is_output = [&](const capture::Location& file) {
      return file.same_file(capture::Location{settings.lost_file});
    };
    if (std::ranges::any_of(input.files, is_output))
      throw UsageError("--write-lost {} would overwrite a capture", settings.lost_file);
  }
  const Analysis analysis = analyse(inputs, settings);
  if (!settings.lost_file.empty())
    cli::log(fmt::format("wrote {} to {}", plural(analysis.lost_written, "lost packet"),
                         settings.lost_file));
  if (metric) {
    print_rows(analysis, *metric);
  } else {
    cli::print(render(analysis.report, format, everything));
  }
  return analysis.report.misses.empty() ? cli::Exit::done : cli::Exit::objective_missed;
}

}  // namespace spanwise::app
