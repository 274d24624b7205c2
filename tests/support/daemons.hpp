// A collector and probes on loopback, fed from a simulated network's captures.
#pragma once

#include "support/simulation.hpp"

namespace spanwise::test {

/// A port on loopback that nothing uses just now.
std::string free_port();

/// A UDP or TCP socket connected to a port on loopback.
class Socket {
 public:
  explicit Socket(const std::string& url);
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  ~Socket();

  void send(std::string_view bytes) const;

 private:
  int number_;
};

/// The messages of an IPFIX file.
std::vector<std::string> messages_of(const std::string& path);

class Daemons : public Simulation {
 protected:
  /// Listens on ports of the kernel's choosing. Each listener is "tcp", "NAME=udp" or the like.
  void start_collector(const Command& options, const std::vector<std::string>& listeners = {"tcp"});
  /// Sends SIGTERM, and returns the summary.
  Answer stop_collector();

  /// The command of a probe that reads the point's capture.
  Command probe(const std::string& point, const Command& options);
  /// Runs a probe for each tap, all at once, and expects them to succeed.
  void run_probes(const Command& options);
  /// Writes NAME.ipfix for each tap, and makes those the files to analyse.
  void write_reports(const Command& options = {"--passive", "1"});

  std::optional<Process> collector;
  std::vector<std::string> urls;
  std::string site;  ///< where it serves HTTP, if it does
  Outcome collected;
};

}  // namespace spanwise::test
