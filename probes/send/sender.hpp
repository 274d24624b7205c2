// Sends one stream of O.211 test packets through an ordinary UDP socket.
#pragma once

#include <string>
#include <vector>

#include "spanwise/ippms/signature.hpp"

namespace spanwise::send {

struct Plan {
  static constexpr std::size_t rtp_header_size = 12;

  std::string host;
  int family = 0;  ///< AF_INET, AF_INET6, or 0 for either
  std::uint16_t port = 9000;
  std::uint16_t source_port = 0;
  std::string interface;  ///< for multicast
  int ttl = 64;
  int dscp = 0;

  std::uint64_t count = 100;  ///< 0 is until stopped
  double rate = 10;
  bool poisson = false;

  std::size_t size = 52;  ///< of the UDP payload
  bool at_tail = false;
  bool rtp = false;
  ippms::Signature first;
  std::vector<ippms::ControllerId> controllers;  ///< used in turn
};

struct Outcome {
  std::uint64_t sent = 0;
  std::uint64_t refused = 0;  ///< by this host, for lack of buffers; they took no sequence number
  Duration elapsed{};
};

Outcome run(const Plan& plan);

}  // namespace spanwise::send
