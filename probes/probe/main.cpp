// spanwise-probe: options and wiring.
#include <grp.h>
#include <pwd.h>
#include <unistd.h>

#include "probe/health.hpp"
#include "probe/sources.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/cli/capture_options.hpp"
#include "spanwise/cli/daemon.hpp"
#include "spanwise/cli/http_options.hpp"
#include "spanwise/cli/nats_options.hpp"

namespace {

using namespace spanwise;

constexpr const char* usage =
    R"(Usage: spanwise-probe (-i INTERFACE | -r FILE) --point NAME (--export URL | -w FILE)... [options]

Reports when each test packet passes this point, and with --passive other packets too, as IPFIX.

  spanwise-probe -i eth1 --point ams --passive 100 --export tcp://collector.example.net:4739
  spanwise-probe -r ams.pcap --point ams --passive 1 -w ams.ipfix
)";

constexpr std::uint64_t live_max_reports = 200'000;

struct Settings {
  probe::ReporterSettings reporter;
  capture::LiveSettings live;
  cli::ExportOptions exports;
  cli::HttpOptions http;
  nats::Settings nats;
  std::vector<net::Prefix> translated;
  std::vector<std::string> interfaces;
  std::string file;
  std::vector<std::string> outputs;
  std::string user = "nobody";
  std::string timestamps;
  std::string hash;
  std::string key_file;
  std::uint32_t passive = 0;
  std::size_t threads = 1;
  std::uint64_t max_reports = UINT64_MAX;
  bool no_promiscuous = false;
  bool check = false;
};

void declare(cli::Options& options, Settings& settings) {
  probe::ReporterSettings& reporter = settings.reporter;
  options.add_config();
  options.add_flag("check", "check the options and their files, and do nothing more",
                   settings.check);
  options.add_text("point", "NAME", "this point's name", reporter.point);

  options.section("Capture");
  options.add_each("interface,i", "NAME", "capture here; several interfaces make one point",
                   [&](const std::string& name) { settings.interfaces.push_back(name); });
  options.add_text("read,r", "FILE", "read a capture instead; - is standard input", settings.file);
  cli::declare(options, reporter.dissector);
  options.add_text("kernel-filter", "BPF",
                   "a filter on the frame, which spares the probe the others",
                   reporter.kernel_filter);
  options.add("buffer,B", "MEGABYTES", "the kernel's capture buffer (default: 32)",
              [&](const std::string& text) {
                settings.live.buffer_size = cli::Options::parse_number(text, 1, 2047) << 20;
              });
  options.add_number("threads",
                     "threads that share each interface's flows, each with a buffer (default: 1)",
                     settings.threads, 1, 64);
  options.add_number("snap-length,s", "bytes to capture of each frame (default: all)",
                     settings.live.snap_length, 64, 262'144);
  options.add_choice("timestamps", "whose clock to use (default: host)", {"host", "adapter"},
                     settings.timestamps);
  options.add_flag("no-promiscuous", "leave the interface's mode alone", settings.no_promiscuous);
  options.add_text("user", "NAME", "who to become once the capture is open (default: nobody)",
                   settings.user);

  options.section("Selection");
  options.add_number("passive", "also report one in N of the other packets; 1 is all",
                     settings.passive, 0, UINT32_MAX);
  options.add_choice("hash", "how to pick them (default: keyed, which works across NAT)",
                     {"keyed", "bob"}, settings.hash);
  options.add_text("key-file", "FILE", "holds the hash's secret, which all probes must share",
                   settings.key_file);
  options.add_number("max-reports",
                     "reports a second; 0 is no limit (default: 200000, and none with -r)",
                     settings.max_reports, 0, 1'000'000'000);
  options.add_flag("local-statistics",
                   "export loss and delay per test stream and interval, and no packet reports",
                   reporter.local_statistics);
  options.add_duration("interval", "of the local statistics (default: 1m)", reporter.interval,
                       100ms, 24h);

  options.section("Export");
  options.add_each("write,w", "FILE", "write an IPFIX file; - is standard output",
                   [&](const std::string& path) { settings.outputs.push_back(path); });
  settings.exports.declare(options, "the reports", &settings.nats);
  options.add_number("domain", "the observation domain (default: from the point's name)",
                     reporter.domain, 1, UINT32_MAX);
  options.add_flag("flow-fields", "add the times and counters that flow collectors need",
                   reporter.flow_fields);
  settings.http.declare(options, "/metrics and /healthz");
  cli::declare(options, settings.nats);
  options.add_each("translated", "PREFIX",
                   "addresses that NAT replaces between the points, and those that it puts in",
                   [&](const std::string& text) {
                     for (const std::string& prefix : split(text, ','))
                       settings.translated.emplace_back(prefix);
                   });
}

void complete(Settings& settings) {
  probe::ReporterSettings& reporter = settings.reporter;
  const bool live = settings.file.empty();
  if (live == settings.interfaces.empty()) throw UsageError("give either -i INTERFACE or -r FILE");
  if (reporter.point.empty() || reporter.point == "source" ||
      reporter.point.size() > ipfix::Encoder::longest_text) {
    throw UsageError(
        "give this point a name, other than 'source' and of at most 200 bytes, with --point");
  }
  if (settings.exports.urls.empty() && settings.outputs.empty() && settings.nats.servers.empty())
    throw UsageError("say where the reports go, with --export URL or -w FILE");
  if (reporter.local_statistics && settings.passive != 0)
    throw UsageError("--local-statistics is about test streams, and does not go with --passive");
  if (!live && !reporter.kernel_filter.empty())
    throw UsageError("--kernel-filter is for interfaces; use --filter with -r");
  for (const std::string& output : settings.outputs) {
    if (!live && output != "-" &&
        capture::Location{output}.same_file(capture::Location{settings.file})) {
      throw UsageError("-w {} would overwrite the capture that is to be read", output);
    }
  }
  using ipfix::Selection;
  reporter.selection = settings.passive == 0    ? Selection::none
                       : settings.passive == 1  ? Selection::all
                       : settings.hash == "bob" ? Selection::bob
                                                : Selection::keyed_hash;
  reporter.one_in = std::max(settings.passive, 1U);
  if (!settings.key_file.empty()) reporter.secret = cli::read_secret(settings.key_file);
  settings.http.complete();
  reporter.max_reports = settings.max_reports != UINT64_MAX ? settings.max_reports
                         : live                             ? live_max_reports
                                                            : 0;
  settings.live.kernel_filter = reporter.kernel_filter;
  settings.live.adapter_time = settings.timestamps == "adapter";
  settings.live.promiscuous = !settings.no_promiscuous;
  settings.exports.target.lossless = !live;
  settings.nats.tls = settings.exports.target.tls;
}

void drop_root(const std::string& user) {
  if (geteuid() != 0) return;
  const passwd* const account = getpwnam(user.c_str());
  if (!account) throw Error("there is no user '{}' to become. Name one with --user.", user);
  if (setgroups(0, nullptr) != 0 || setgid(account->pw_gid) != 0 || setuid(account->pw_uid) != 0) {
    throw Error("cannot become {}: {}", user, system_reason());
  }
}

std::deque<probe::Interfaces> open_interfaces(const Settings& settings) {
  std::deque<probe::Interfaces> shares(settings.threads);
  for (const std::string& name : settings.interfaces) {
    std::uint32_t group = 0;
    for (probe::Interfaces& share : shares) {
      capture::Live& live = share.emplace_back(name, settings.live);
      if (settings.threads > 1) group = live.share(group);
    }
    const capture::Live& live = shares.front().back();
    if (!packet::is_supported(live.link()))
      throw Error("{} has link type {}, which Spanwise cannot decode", name,
                  capture::describe(live.link()));
    if (settings.live.adapter_time && !live.has_adapter_time())
      cli::log(name + " offers no adapter timestamps; using the host's");
  }
  return shares;
}

cli::Exit probe_main(const cli::Arguments& arguments) {
  Settings settings;
  cli::Options options{usage};
  declare(options, settings);
  if (!options.parse(arguments)) return cli::Exit::done;
  complete(settings);
  if (settings.check) {
    net::check_tls(settings.exports.urls, settings.exports.target.tls);
    if (!settings.nats.servers.empty()) nats::Broker::open(settings.nats);
    cli::print("The configuration is valid.\n");
    return cli::Exit::done;
  }

  cli::catch_stop_signals();
  const auto reader = settings.file.empty()
                          ? nullptr
                          : capture::Reader::open(capture::Input{capture::Location{settings.file}});
  std::deque<probe::Interfaces> interfaces = open_interfaces(settings);
  net::Targets targets{settings.exports.urls, settings.outputs, settings.exports.target};
  probe::Exports exports{nullptr, targets.message_size(settings.exports.mtu), nullptr,
                         settings.translated};
  if (!settings.exports.urls.empty() || !settings.outputs.empty()) exports.targets = &targets;
  std::optional<nats::Publisher> publisher;
  if (!settings.nats.servers.empty())
    exports.publisher = &publisher.emplace(settings.nats, settings.exports.target);
  probe::Health health{settings.reporter.point};
  const auto server = settings.http.serve(health.routes());
  const auto listener = [&](const ipfix::Counters& latest) { health.update(latest); };
  if (reader) {
    probe::replay(*reader, settings.reporter, exports, listener);
  } else {
    drop_root(settings.user);
    cli::log(fmt::format("watching {} as point {}", listed(settings.interfaces),
                         settings.reporter.point));
    probe::watch(interfaces, settings.live.snap_length, settings.reporter, exports, listener);
  }
  const ipfix::Counters counters = health.counters();
  cli::log(fmt::format(
      "{} seen, {} test and {} other selected; {} dropped by the kernel, {} shed, {} unsent",
      plural(counters.observed, "packet"), format_count(counters.test_selected),
      format_count(counters.passive_selected), format_count(counters.dropped),
      format_count(counters.shed), plural(counters.unsent, "record")));
  return cli::Exit::done;
}

}  // namespace

int main(int argc, char** argv) { return cli::run("spanwise-probe", argc, argv, probe_main); }
