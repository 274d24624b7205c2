// What the long-running programs share: stopping on a signal, and the options for TLS and export.
#pragma once

#include "spanwise/cli/options.hpp"
#include "spanwise/nats/broker.hpp"

namespace spanwise::cli {

/// From now on SIGTERM and SIGINT only set a flag. A second one ends the program at once.
void catch_stop_signals();
bool stop_requested();

/// The text of a file, without the space around it. Throws Error if there is none.
std::string read_secret(const std::string& path);

struct ExportOptions {
  std::vector<net::Url> urls;
  net::TargetSettings target;
  std::size_t mtu = 1400;

  /// `what` is what gets exported. A NATS URL goes to `nats`, and is refused without that.
  void declare(Options& options, const std::string& what, nats::Settings* nats = nullptr);
};

}  // namespace spanwise::cli
