#include "cluster/cluster.hpp"
#include "commands.hpp"

namespace spanwise::app {
namespace {

cli::Exit collect_alone(const CollectSettings& settings) {
  constexpr Duration longest_drain = 3s;
  TroubleLog troubles;
  Results results{settings.results, troubles};
  Intake intake{settings.intake, troubles};
  Engine engine{settings.engine, intake,
                [&](const report::Result& interval, Time) { results.add(interval); }};
  net::Server server{settings.server, intake};
  results.serve({[&] { return engine.status(); }, [&] { return engine.open_interval(); }},
                settings.engine.measurement.aggregation.top);
  for (const net::Url& url : server.urls()) cli::log("listening on " + url.text());
  server.start();
  const auto step = [&] {
    engine.step(50ms, Engine::Clock::now());
    results.answer();
  };
  while (!cli::stop_requested() && !server.has_failed()) step();

  engine.drain();
  const auto deadline = Engine::Clock::now() + longest_drain;
  for (step(); !server.is_quiet() && Engine::Clock::now() < deadline;) step();
  server.stop();
  engine.finish();
  return results.finish(engine.total());
}

}  // namespace

cli::Exit collect_command(const cli::Arguments& arguments) {
  CollectSettings settings;
  if (!settings.parse(arguments)) return cli::Exit::done;
  if (settings.check) {
    if (settings.role != Role::alone) nats::Broker::open(settings.nats);
    cli::print("The configuration is valid.\n");
    return cli::Exit::done;
  }
  cli::catch_stop_signals();
  switch (settings.role) {
    case Role::worker: return work_on_partitions(settings);
    case Role::merger: return merge_partitions(settings);
    default: return collect_alone(settings);
  }
}

}  // namespace spanwise::app
