// Captures written packet by packet, for answers that can be worked out on paper.
#pragma once

#include "simulator/wire.hpp"
#include "support/simulation.hpp"

namespace spanwise::test {

/// Microseconds from sending to each point; nothing where the packet is not seen.
using Delays = std::vector<std::optional<int>>;
inline constexpr std::nullopt_t none = std::nullopt;

class WorkedExample : public testing::Test {
 protected:
  struct Sent {
    int at_us = 0;
    Delays delays;
    std::size_t size = 52;
    std::optional<std::uint32_t> sequence{};  ///< its place in the list, if not given
  };

  /// Writes h1.pcap, h2.pcap and so on, each one router on unless `to_group`.
  void write(bool signed_packets, const std::vector<Sent>& packets, bool to_group = false);

  Outcome spanwise(const Command& options) const;
  /// One field of each line of a --metric, as compact JSON.
  std::vector<std::string> column(const std::string& field, const Command& options) const;
  Answer summary(const Command& options = {}) const {
    return Answer{spanwise(options + Command{"--format", "json"}).out};
  }

  Folder folder;
  Command files;
};

}  // namespace spanwise::test
