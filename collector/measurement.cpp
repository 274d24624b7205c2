#include "measurement.hpp"

#include <fmt/format.h>

#include <set>

#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::app {
namespace {

std::string metric_names() {
  std::vector<std::string_view> names;
  for (const metrics::Metric& metric : metrics::all_metrics()) names.push_back(metric.name);
  return fmt::format("{}", fmt::join(names, ", "));
}

const metrics::Metric& parse_metric(const std::string& name) {
  const auto found = std::ranges::find(metrics::all_metrics(), name, &metrics::Metric::name);
  if (found == metrics::all_metrics().end())
    throw UsageError("'{}' is not one of {}", name, metric_names());
  return *found;
}

std::vector<std::string> parse_path(const std::string& text) {
  std::vector<std::string> names = split(text, ',');
  const bool from_source = names.front() == "source";
  if (from_source) names.erase(names.begin());
  if (names.size() < (from_source ? 1 : 2) ||
      std::set(names.begin(), names.end()).size() != names.size()) {
    throw UsageError("'{}' must list two or more different points, as in ams,fra,lon", text);
  }
  return names;
}

clock::Policy parse_policy(const std::string& text) {
  if (text == "auto") return clock::Policy::automatic;
  if (text == "trust") return clock::Policy::trust;
  if (text == "estimate") return clock::Policy::estimate;
  throw UsageError("'{}' is not one of auto, trust, estimate", text);
}

}  // namespace

void Measurement::declare(cli::Options& options) {
  options.section("Measurement");
  options.add_each(
      "path", "A,B,C",
      "the order of the points, valid both ways; repeat it for a tree (default: learnt)",
      [this](const std::string& text) { paths.push_back(parse_path(text)); });
  options.add_duration("loss-threshold", "a packet that takes longer is lost (default: 3s)",
                       correlation.loss_threshold, 1us, correlate::Settings::max_loss_threshold);

  options.add(
      "clock", "POLICY",
      "auto (default) corrects the clocks that the packets prove wrong, trust none, estimate all",
      [this](const std::string& text) { clock = parse_policy(text); });
  options.add_each("offset", "NAME=DURATION",
                   "that point's clock is ahead by this much; negative if behind",
                   [this](const std::string& text) {
                     const std::size_t equals = text.rfind('=');
                     if (equals == std::string::npos)
                       throw UsageError("write NAME=DURATION, as in fra=-20ms");
                     offsets[text.substr(0, equals)] = parse_duration(text.substr(equals + 1));
                   });
  options.add_number("top", "list the N worst passive streams (default: 10)", aggregation.top, 0,
                     1'000'000);
  options.add_number("max-packets", "packets held inside the loss threshold (default: 16000000)",
                     correlation.max_packets, 1000, correlate::Settings::most_packets);
  options.add_number("max-streams", "streams followed at once (default: 2000000)",
                     correlation.max_streams, 16, 100'000'000);

  declare_evaluation(options);

  options.section("Per-packet streams");
  options.add("metric", "NAME",
              "print a line per packet in place of the summary: " + metric_names(),
              [this](const std::string& name) { metric = &parse_metric(name); });
  options.add_text("from", "POINT", "where the subpath starts; may be source", from);
  options.add_text("to", "POINT", "where the subpath ends", to);
}

void Measurement::declare_evaluation(cli::Options& options) {
  metrics::Thresholds& thresholds = aggregation.thresholds;
  const auto add_ratio = [&](const char* name, const char* help, auto& ratio) {
    options.add(name, "RATIO", help, [&ratio](const std::string& text) {
      ratio = cli::Options::parse_real(text, 0, 1);
    });
  };
  const auto add_limit = [&](const char* name, const char* help, std::optional<Duration>& limit) {
    options.add(name, "DURATION", help,
                [&limit](const std::string& text) { limit = parse_duration(text); });
  };
  options.section("Objectives, end to end and per interval (exit status 3 if missed)");
  options.add_duration("interval", "the evaluation interval (default: 1m)", thresholds.interval,
                       100ms, 24h);
  options.add_number("class", "the limits of this Y.1541 class, 0 to 7", y1541_class, 0, 7);
  add_ratio("max-loss", "as 0.001 or 0.1%", limits.loss);
  add_limit("max-delay", "of the mean delay", limits.delay);
  add_limit("max-jitter", "of the delay's 99.9 % quantile above its minimum", limits.jitter);

  options.section("Thresholds of the ITU parameters");
  options.add_duration("block", "IPSLBR's block (default: 10s)", thresholds.block, 100ms, 24h);
  add_ratio("severe-loss", "a block that loses more is severe (default: 0.2)",
            thresholds.severe_loss);
  options.add_duration("availability-period", "availability's period (default: 5m)",
                       thresholds.availability_period, 100ms, 24h);
  add_ratio("unavailable-loss", "a period that loses this much is unavailable (default: 0.75)",
            thresholds.unavailable_loss);
  options.add_number("noticeable-distance",
                     "a loss within N packets of the last is noticeable (default: 10)",
                     thresholds.noticeable_distance, 1, 1'000'000);
}

correlate::Settings Measurement::settings(const FindPoint& find) const {
  correlate::Settings settings = correlation;
  for (const std::vector<std::string>& names : paths) {
    std::vector<PointId>& path = settings.paths.emplace_back();
    for (const std::string& name : names) path.push_back(find(name, "--path"));
  }
  return settings;
}

std::optional<report::MetricChoice> Measurement::metric_choice(const FindPoint& find,
                                                               bool csv) const {
  if (!metric || !metric->between_two_points()) {
    if (!from.empty() || !to.empty())
      throw UsageError("--from and --to go with a metric such as subpath-delay");
    return metric ? std::optional{report::MetricChoice{metric, {}, {}, csv}} : std::nullopt;
  }
  if (from.empty() || to.empty() || from == to) {
    throw UsageError("--metric {} needs two different points: --from A --to B", metric->name);
  }
  return report::MetricChoice{
      metric, {from == "source" ? source_point : find(from, "--from"), find(to, "--to")}, {}, csv};
}

void Measurement::check_names(const FindPoint& find) const {
  settings(find);
  metric_choice(find, false);
  for (const auto& [name, offset] : offsets) find(name, "--offset");
}

report::Method Measurement::method() const {
  report::Objective objective = y1541_class < 0 ? limits : report::Objective::of_class(y1541_class);
  if (limits.loss) objective.loss = limits.loss;
  if (limits.delay) objective.delay = limits.delay;
  if (limits.jitter) objective.jitter = limits.jitter;
  return {correlation.loss_threshold, clock, {}, {}, aggregation.thresholds, objective};
}

metrics::AggregatorSettings Measurement::aggregator() const {
  metrics::AggregatorSettings settings = aggregation;
  settings.end_to_end = method().objective.is_set();
  return settings;
}

Duration Measurement::offset_of(const std::string& point) const {
  const auto found = offsets.find(point);
  return found == offsets.end() ? 0ns : found->second;
}

}  // namespace spanwise::app
