#include "collect/settings.hpp"

#include "spanwise/base/text.hpp"
#include "spanwise/cli/capture_options.hpp"
#include "spanwise/cli/nats_options.hpp"

namespace spanwise::app {
namespace {

constexpr const char* collect_usage = R"(Usage: spanwise collect --listen URL... [options]
       spanwise collect --merge nats://HOST [options]

Takes the reports of probes, and tells for each interval where packets were lost, delayed and
jittered. SIGTERM or Ctrl-C judges what is left and stops.

With --listen nats://HOST it is one of several workers, and leaves what is open to its successor.
A collector with --merge puts their results together; the options of the measurement are theirs.

  spanwise collect --listen tcp://0.0.0.0:4739 --points ams,fra,lon --interval 10s

)";

void add_listener(CollectSettings& settings, const std::string& text) {
  if (nats::Settings::is_url(text)) {
    settings.nats.parse(text);
    settings.role = Role::worker;
    return;
  }
  const std::size_t equals = text.substr(0, text.find("://")).find('=');
  const bool named = equals != std::string::npos;
  settings.server.urls.push_back(net::Url::parse(named ? text.substr(equals + 1) : text));
  settings.intake.listener_names.push_back(named ? printable(text.substr(0, equals)) : "");
}

void add_partitions(std::set<unsigned>& partitions, const std::string& text) {
  for (const std::string& range : split(text, ',')) {
    const std::size_t dash = range.find('-');
    const std::uint64_t first =
        cli::Options::parse_number(range.substr(0, dash), 0, nats::most_partitions - 1);
    const std::uint64_t last =
        cli::Options::parse_number(range.substr(dash + 1), first, nats::most_partitions - 1);
    for (auto partition = static_cast<unsigned>(first); partition <= last; ++partition)
      partitions.insert(partition);
  }
}

void declare_probes(cli::Options& options, CollectSettings& settings) {
  options.section("Probes");
  options.add_each("listen", "[NAME=]URL",
                   "udp://, tcp:// or tls://ADDRESS:PORT, or nats://HOST; NAME is the point of an "
                   "exporter there that names none",
                   [&](const std::string& text) { add_listener(settings, text); });
  options.add_each("allow", "PREFIX", "take reports only from these addresses (default: any)",
                   [&](const std::string& text) {
                     for (const std::string& prefix : split(text, ','))
                       settings.server.allowed.emplace_back(prefix);
                   });
  options.add_each("points", "A,B,C", "wait for these points, and take no others",
                   [&](const std::string& text) {
                     for (const std::string& name : split(text, ',')) {
                       if (name.empty()) throw UsageError("'{}' has an empty name", text);
                       settings.engine.points.push_back(printable(name));
                     }
                   });
  options.add_duration("start-timeout", "how long to wait for them after the first (default: 1m)",
                       settings.engine.start_timeout, 100ms, 24h);
  options.add_duration(
      "probe-timeout",
      "how long to wait for a probe that falls silent (default: 5s, and 20s through NATS)",
      settings.engine.probe_timeout, 1s, 1h);
  options.add_number("max-sessions", "exporters at once (default: 256)",
                     settings.server.max_sessions, 1, 10'000);
  cli::declare_ports(options, settings.intake.dissector);
}

void declare_results(cli::Options& options, CollectSettings& settings) {
  options.section("Storage and export");
  settings.results.storage.declare(options);
  options.add_megabytes("rotate-size", "start a new archive file after this much (default: 64)",
                        settings.intake.archive.file_size, 1, 1 << 20);
  options.add_duration("rotate-time", "or after this long (default: 1h)",
                       settings.intake.archive.file_time, 100ms, 24h * 366);
  settings.results.exports.declare(options, "each interval's results");
  settings.results.http.declare(options, "the live page, /api/summary, /metrics and /healthz");
}

void declare_cluster(cli::Options& options, CollectSettings& settings) {
  cli::declare(options, settings.nats);
  options.add_each("partitions", "LIST",
                   "those that this worker takes, as in 0-7,12 (default: all)",
                   [&](const std::string& text) { add_partitions(settings.partitions, text); });
  options.add("merge", "URL", "take the workers' results from nats://HOST, and no reports",
              [&](const std::string& text) {
                settings.nats.parse(text);
                settings.role = Role::merger;
              });
  options.add_duration("merge-timeout",
                       "how long to wait for a partition that falls silent (default: 1m)",
                       settings.merge_timeout, 1s, 24h);
}

void check_role(CollectSettings& settings) {
  const ResultSettings& results = settings.results;
  if (settings.role != Role::worker && !settings.partitions.empty())
    throw UsageError("--partitions goes with --listen nats://HOST");
  if (settings.role == Role::alone) {
    if (settings.server.urls.empty())
      throw UsageError("say where probes report to, as in --listen tcp://0.0.0.0:4739");
    return;
  }
  if (!settings.server.urls.empty() || !settings.server.allowed.empty() ||
      settings.engine.measurement.metric)
    throw UsageError("a collector on NATS takes no other --listen, no --allow and no --metric");
  if (settings.role == Role::merger && settings.engine.measurement.method().objective.is_set())
    throw UsageError(
        "give --class and the other objectives to the workers; their results carry them here");
  if (settings.role == Role::merger) return;
  if (results.keeps_history() || !results.summary.empty() || !results.exports.urls.empty())
    throw UsageError(
        "give --data, --http, --summary and --export to the collector with --merge, not to a "
        "worker");
  if (settings.partitions.empty())
    add_partitions(settings.partitions, fmt::format("0-{}", settings.nats.partitions - 1));
  if (*settings.partitions.rbegin() >= settings.nats.partitions)
    throw UsageError("--partitions: with --partition-count {} the last is {}",
                     settings.nats.partitions, settings.nats.partitions - 1);
}

void check_format(const EngineSettings& engine, const std::string& format) {
  const bool metric = engine.measurement.metric != nullptr;
  if (metric && format == "text")
    throw UsageError("--metric prints a line per packet: use --format csv or jsonl");
  if (format == "csv" && (!metric || engine.points.empty()))
    throw UsageError("--format csv needs --metric, and --points for its columns");
  engine.measurement.check_names([&](const std::string& name, std::string_view option) {
    if (!engine.points.empty() && std::ranges::find(engine.points, name) == engine.points.end())
      throw UsageError("{}: '{}' is not among --points", option, name);
    return PointId{};
  });
}

}  // namespace

bool CollectSettings::parse(const cli::Arguments& arguments) {
  std::string format;
  engine.probe_timeout = 0s;
  cli::Options options{collect_usage};
  options.add_config();
  options.add_flag("check", "check the options and their files, and do nothing more", check);
  options.add_choice("format", "the default is text, or jsonl with --metric",
                     {"text", "jsonl", "csv"}, format);
  options.add_text("summary", "FILE", "write the whole run's JSON summary here when stopping",
                   results.summary);
  declare_probes(options, *this);
  declare_results(options, *this);
  declare_cluster(options, *this);
  engine.measurement.declare(options);
  if (!options.parse(arguments)) return false;
  check_role(*this);
  check_format(engine, format);

  results.printing = engine.measurement.metric ? Printing::nothing
                     : format == "jsonl"       ? Printing::json_lines
                                               : Printing::text;
  results.http.complete();
  // A cluster takes up to ten seconds to replace a node.
  if (engine.probe_timeout == 0s) engine.probe_timeout = role == Role::worker ? 20s : 5s;
  engine.csv = format == "csv";
  engine.charts = results.keeps_history() || role == Role::worker;
  engine.total = !results.summary.empty();
  intake.archive.folder = results.storage.archive_folder();
  server.tls = nats.tls = results.exports.target.tls;
  net::check_tls(server.urls, server.tls);
  net::check_tls(results.exports.urls, server.tls);
  return true;
}

}  // namespace spanwise::app
