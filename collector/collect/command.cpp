#include <unistd.h>

#include "collect/engine.hpp"
#include "collect/outputs.hpp"
#include "collect/storage.hpp"
#include "commands.hpp"
#include "serve/site.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/cli/capture_options.hpp"
#include "spanwise/cli/http_options.hpp"
#include "spanwise/report/json.hpp"

namespace spanwise::app {
namespace {

constexpr const char* collect_usage = R"(Usage: spanwise collect --listen URL... [options]

Takes the reports of probes, and tells for each interval where packets were lost, delayed and
jittered. SIGTERM or Ctrl-C judges what is left and stops.

  spanwise collect --listen tcp://0.0.0.0:4739 --points ams,fra,lon --interval 10s
)";

struct Settings {
  EngineSettings engine;
  IntakeSettings intake;
  net::ServerSettings server;
  cli::ExportOptions exports;
  std::string format;
  cli::HttpOptions http;
  StorageSettings storage;
  std::string summary;
  bool check = false;
};

void add_listener(Settings& settings, const std::string& text) {
  const std::size_t equals = text.substr(0, text.find("://")).find('=');
  const bool named = equals != std::string::npos;
  settings.server.urls.push_back(net::Url::parse(named ? text.substr(equals + 1) : text));
  settings.intake.listener_names.push_back(named ? printable(text.substr(0, equals)) : "");
}

void declare(cli::Options& options, Settings& settings) {
  options.add_config();
  options.add_flag("check", "check the options and their files, and do nothing more",
                   settings.check);
  options.add_choice("format", "the default is text, or jsonl with --metric",
                     {"text", "jsonl", "csv"}, settings.format);
  options.add_text("summary", "FILE", "write the whole run's JSON summary here when stopping",
                   settings.summary);

  options.section("Probes");
  options.add_each("listen", "[NAME=]URL",
                   "udp://, tcp:// or tls://ADDRESS:PORT; NAME is the point of an exporter there "
                   "that names none",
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
  options.add_duration("probe-timeout",
                       "how long to wait for a probe that falls silent (default: 5s)",
                       settings.engine.probe_timeout, 1s, 1h);
  options.add_number("max-sessions", "exporters at once (default: 256)",
                     settings.server.max_sessions, 1, 10'000);
  cli::declare_ports(options, settings.intake.dissector);

  options.section("Storage and export");
  settings.storage.declare(options);
  options.add_megabytes("rotate-size", "start a new archive file after this much (default: 64)",
                        settings.intake.archive.file_size, 1, 1 << 20);
  options.add_duration("rotate-time", "or after this long (default: 1h)",
                       settings.intake.archive.file_time, 100ms, 24h * 366);
  settings.exports.declare(options, "each interval's results");
  settings.http.declare(options, "the live page, /api/summary, /metrics and /healthz");
  settings.engine.measurement.declare(options);
}

void complete(Settings& settings) {
  const bool metric = settings.engine.measurement.metric != nullptr;
  if (settings.server.urls.empty())
    throw UsageError("say where probes report to, as in --listen tcp://0.0.0.0:4739");
  if (metric && settings.format == "text")
    throw UsageError("--metric prints a line per packet: use --format csv or jsonl");
  if (settings.format == "csv" && (!metric || settings.engine.points.empty()))
    throw UsageError("--format csv needs --metric, and --points for its columns");
  const std::vector<std::string>& points = settings.engine.points;
  const auto find = [&](const std::string& name, std::string_view option) {
    if (!points.empty() && std::ranges::find(points, name) == points.end())
      throw UsageError("{}: '{}' is not among --points", option, name);
    return PointId{};
  };
  settings.engine.measurement.check_names(find);
  settings.engine.csv = settings.format == "csv";
  settings.server.tls = settings.exports.target.tls;
  settings.intake.archive.folder = settings.storage.archive_folder();
  settings.http.complete();
  settings.engine.charts = settings.http.is_wanted() || !settings.storage.folder.empty();
  settings.engine.total = !settings.summary.empty();
  net::check_tls(settings.server.urls, settings.server.tls);
  net::check_tls(settings.exports.urls, settings.server.tls);
}

/// Better now than after a day of measuring.
void check_summary_file(const Settings& settings) {
  const std::filesystem::path folder =
      settings.summary.empty() ? "" : std::filesystem::absolute(settings.summary).parent_path();
  if (!folder.empty() && access(folder.c_str(), W_OK) != 0)
    throw Error("cannot write {}: {}", settings.summary, system_reason());
}

void drain(net::Server& server, Engine& engine) {
  constexpr Duration longest_drain = 3s;
  engine.drain();
  const auto deadline = std::chrono::steady_clock::now() + longest_drain;
  for (engine.step(); !server.is_quiet() && std::chrono::steady_clock::now() < deadline;)
    engine.step();
  server.stop();
  engine.finish();
}

}  // namespace

cli::Exit collect_command(const cli::Arguments& arguments) {
  Settings settings;
  cli::Options options{collect_usage};
  declare(options, settings);
  if (!options.parse(arguments)) return cli::Exit::done;
  complete(settings);
  if (settings.check) {
    cli::print("The configuration is valid.\n");
    return cli::Exit::done;
  }

  cli::catch_stop_signals();
  check_summary_file(settings);
  const Printing printing = settings.engine.measurement.metric ? Printing::nothing
                            : settings.format == "jsonl"       ? Printing::json_lines
                                                               : Printing::text;
  Outputs outputs{printing, settings.exports};
  TroubleLog troubles;
  std::optional<Storage> storage;
  if (settings.engine.charts) storage.emplace(settings.storage, troubles);
  std::optional<Site> site;
  bool missed = false;
  Intake intake{settings.intake, troubles};
  Engine engine{settings.engine, intake, [&](const report::Result& result) {
                  const report::Report report = report::conclude(result);
                  missed = missed || !report.misses.empty();
                  if (site) site->add(report);
                  if (storage) storage->add(result);
                  outputs.publish(report);
                }};
  net::Server server{settings.server, intake};
  std::unique_ptr<web::HttpServer> http;
  if (storage && settings.http.is_wanted()) {
    const Site::Sources sources{[&] { return engine.status(); },
                                [&] { return engine.open_interval(); }};
    http = settings.http.serve(
        site.emplace(storage->history(), sources, settings.engine.measurement.aggregation.top)
            .routes());
  }
  for (const net::Url& url : server.urls()) cli::log("listening on " + url.text());
  server.start();
  while (!cli::stop_requested() && !server.has_failed()) {
    engine.step();
    if (site) site->answer();
  }
  drain(server, engine);
  if (site) site->answer();
  const report::Report total = report::conclude(engine.total());
  if (!settings.summary.empty())
    Descriptor::create(settings.summary).write(as_bytes(report::to_json_text(total, true)));
  outputs.finish();
  missed = settings.engine.total ? !total.misses.empty() : missed;
  return missed ? cli::Exit::objective_missed : cli::Exit::done;
}

}  // namespace spanwise::app
