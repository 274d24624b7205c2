// spanwise compose: an end-to-end estimate from the JSON summaries of separate measurements.
#include <fstream>
#include <nlohmann/json.hpp>

#include "commands.hpp"
#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/cli/options.hpp"
#include "spanwise/metrics/composition.hpp"

namespace spanwise::app {
namespace {

using Json = nlohmann::ordered_json;
using Segments = std::map<std::pair<std::string, std::string>, metrics::Measured>;

constexpr const char* compose_usage =
    R"(Usage: spanwise compose SUMMARY.json... --path A,B,C [options]

Estimates a path's loss, delay and jitter from segments that were measured apart (RFC 6049).

  spanwise analyze ams.pcap fra.pcap --format json >monday.json
  spanwise analyze fra2.pcap lon.pcap --format json >tuesday.json
  spanwise compose monday.json tuesday.json --path ams,fra,lon
)";

metrics::Measured read_segment(const Json& segment) {
  metrics::Measured measured;
  const Json& delay = segment.at("delay_ns");
  if (!segment.at("loss_ratio").is_null())
    measured.loss_ratio = segment.at("loss_ratio").get<double>();
  if (delay.at("mean").is_null()) return measured;
  measured.least_delay = Duration{delay.at("min").get<std::int64_t>()};
  measured.mean_delay = Duration{delay.at("mean").get<std::int64_t>()};
  for (const Json& bin : segment.at("pdv_histogram_ns")) {
    measured.variation.emplace_back(bin.at(0).get<double>(),
                                    bin.at(1).get<double>() / delay.at("count").get<double>());
  }
  return measured;
}

void read_summary(const std::string& path, Segments& segments) {
  std::ifstream file{path};
  if (!file) throw Error("cannot open {}: {}", path, system_reason());
  try {
    const Json summary = Json::parse(file);
    for (const Json& segment : summary.at("segments")) {
      segments.try_emplace(
          {segment.at("from").get<std::string>(), segment.at("to").get<std::string>()},
          read_segment(segment));
    }
  } catch (const Json::exception& error) {
    throw Error("{} is not a summary from --format json: {}", path, error.what());
  }
}

std::string render(const std::vector<std::string>& path, const metrics::Measured& whole,
                   bool as_json) {
  const std::optional<Duration> variation = whole.variation_quantile(0.999);
  if (as_json) {
    const auto number = [](const std::optional<Duration>& value) {
      return value ? Json(value->count()) : Json();
    };
    return Json{{"schema", 1},
                {"path", path},
                {"loss_ratio", whole.loss_ratio ? Json(*whole.loss_ratio) : Json()},
                {"delay_ns",
                 {{"min", number(whole.least_delay)}, {"mean", number(whole.mean_delay)}}},
                {"pdv_ns",
                 {{"p50", number(whole.variation_quantile(0.5))},
                  {"p99", number(whole.variation_quantile(0.99))},
                  {"p999", number(variation)}}}}
               .dump(2) +
           "\n";
  }
  const auto shown = [](const std::optional<Duration>& value) {
    return value ? format_duration(*value) : "undefined";
  };
  return fmt::format(
      "From {} to {}, if the segments are independent: loss {}, delay {} at least and {} on "
      "average, PDV {}.\n",
      printable(path.front()), printable(path.back()),
      whole.loss_ratio ? format_percent(*whole.loss_ratio) : "undefined", shown(whole.least_delay),
      shown(whole.mean_delay), shown(variation));
}

}  // namespace

cli::Exit compose_command(const cli::Arguments& arguments) {
  std::vector<std::string> files;
  std::vector<std::string> path;
  std::string format;
  cli::Options options{compose_usage};
  options.add_positional([&](const std::string& file) { files.push_back(file); });
  options.add("path", "A,B,C", "the points; each segment comes from the first summary that has it",
              [&](const std::string& text) { path = split(text, ','); });
  options.add_choice("format", "the default is text", {"text", "json"}, format);
  if (!options.parse(arguments)) return cli::Exit::done;
  if (files.empty() || path.size() < 2)
    throw UsageError("name the summaries, and the points with --path A,B,C");

  Segments segments;
  for (const std::string& file : files) read_summary(file, segments);
  std::vector<metrics::Measured> parts;
  for (std::size_t i = 1; i < path.size(); ++i) {
    const auto found = segments.find({path[i - 1], path[i]});
    if (found == segments.end())
      throw Error("no summary has the segment {} > {}. Name the points alike in every measurement.",
                  path[i - 1], path[i]);
    parts.push_back(found->second);
  }
  cli::print(render(path, metrics::compose(parts), format == "json"));
  return cli::Exit::done;
}

}  // namespace spanwise::app
