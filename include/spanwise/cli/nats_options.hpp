// The options of every program that talks to NATS.
#pragma once

#include "spanwise/cli/daemon.hpp"
#include "spanwise/nats/broker.hpp"

namespace spanwise::cli {

inline void declare(Options& options, nats::Settings& settings) {
  settings.log = log;
  options.section("NATS JetStream");
  options.add_number("partition-count", "partitions in all; the same everywhere (default: 16)",
                     settings.partitions, 1, nats::most_partitions);
  options.add("nats-credentials", "FILE",
              "a .creds file, or one that holds USER:PASSWORD or a token",
              [&settings](const std::string& path) {
                settings.credentials_file = path;
                settings.secret = read_secret(path);
              });
}

}  // namespace spanwise::cli
