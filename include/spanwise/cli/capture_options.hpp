// The options of every program that reads frames.
#pragma once

#include "spanwise/cli/options.hpp"
#include "spanwise/observe/dissector.hpp"

namespace spanwise::cli {

inline void declare_ports(Options& options, observe::DissectorSettings& settings) {
  options.add_each(
      "tunnel", "KIND=PORT",
      "open vxlan, geneve, gtp, mpls, gre or tzsp on this UDP port too; KIND=off opens none",
      [&settings](const std::string& text) { settings.tunnels.configure(text); });
  options.add_each("stamp-port", "PORT",
                   "read UDP to or from this port as STAMP, TWAMP-Light or OWAMP test packets",
                   [&settings](const std::string& text) {
                     settings.stamp_ports.push_back(
                         static_cast<std::uint16_t>(Options::parse_number(text, 1, UINT16_MAX)));
                   });
}

inline void declare(Options& options, observe::DissectorSettings& settings) {
  options.add("filter,f", "BPF", "take only the packets that match, as in 'udp and host 192.0.2.1'",
              [&settings](const std::string& text) {
                const capture::Filter checked{text};
                settings.filter = text;
              });
  declare_ports(options, settings);
}

}  // namespace spanwise::cli
