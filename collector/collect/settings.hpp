// The options of spanwise collect, in each of its three roles.
#pragma once

#include "collect/engine.hpp"
#include "collect/results.hpp"
#include "spanwise/nats/broker.hpp"

namespace spanwise::app {

enum class Role : std::uint8_t {
  alone,
  worker,  ///< measures some partitions of a broker
  merger,  ///< puts the workers' results together
};

struct CollectSettings {
  Role role = Role::alone;
  EngineSettings engine;
  IntakeSettings intake;
  net::ServerSettings server;
  ResultSettings results;
  nats::Settings nats;
  std::set<unsigned> partitions;  ///< a worker's
  Duration merge_timeout = 1min;
  bool check = false;

  /// False if it printed the help. Throws UsageError if the options do not fit together.
  bool parse(const cli::Arguments& arguments);
};

}  // namespace spanwise::app
