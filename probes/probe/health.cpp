#include "probe/health.hpp"

#include "spanwise/cli/program.hpp"
#include "spanwise/web/exposition.hpp"

namespace spanwise::probe {

void Health::update(const ipfix::Counters& counters) {
  const std::scoped_lock lock{mutex_};
  counters_ = counters;
  updated_ = std::chrono::steady_clock::now();
}

ipfix::Counters Health::counters() const {
  const std::scoped_lock lock{mutex_};
  return counters_;
}

web::Routes Health::routes() const {
  return {{"/metrics", [this](const web::Query&) { return metrics(); }},
          {"/healthz", [this](const web::Query&) { return health(); }}};
}

web::Reply Health::metrics() const {
  const ipfix::Counters now = counters();
  const ClockState clock = clock_state();
  web::Exposition out;
  const auto put = [&](std::string_view name, std::string_view help, auto value) {
    out.family(name, help);
    out.add({{"point", point_}}, value);
  };
  out.family("build_info", "The version of the program.");
  out.add({{"version", std::string{cli::version()}}}, 1.0);
  put("probe_observed_packets_total", "IP packets that the probe saw.", now.observed);
  out.family("probe_selected_packets_total", "Packets that it chose to report.");
  out.add({{"point", point_}, {"kind", "test"}}, now.test_selected);
  out.add({{"point", point_}, {"kind", "passive"}}, now.passive_selected);
  put("probe_dropped_packets_total", "Frames that the kernel or the adapter dropped.", now.dropped);
  put("probe_shed_reports_total", "Reports left out because of --max-reports.", now.shed);
  put("probe_unsent_records_total", "Records that a target's queue had no room for.", now.unsent);
  put("probe_clock_synchronized", "1 if the kernel holds its clock to be synchronised.",
      clock.synchronised ? 1.0 : 0.0);
  put("probe_clock_max_error_seconds", "The kernel's bound on the error of its clock.",
      to_seconds(clock.greatest_error));
  return out.reply();
}

web::Reply Health::health() const {
  const std::scoped_lock lock{mutex_};
  return std::chrono::steady_clock::now() - updated_ < 5s
             ? web::Reply::text("ok")
             : web::Reply::text("The capture loop is stalled.", 503);
}

}  // namespace spanwise::probe
