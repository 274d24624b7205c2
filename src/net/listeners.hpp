// The sockets of a Server.
#pragma once

#include <atomic>

#include "spanwise/net/server.hpp"
#include "stream.hpp"

namespace spanwise::net {

/// What all listeners share.
struct Door {
  using Clock = std::chrono::steady_clock;

  const ServerSettings& settings;
  Reception& reception;
  std::size_t sessions = 0;
  std::atomic<Clock::time_point> last_busy = Clock::now();

  /// Tells the reception if the answer is no.
  bool admits(const Endpoint& from);
  void note_busy() { last_busy = Clock::now(); }
};

/// Each lives in the handlers that it gives to the context, and returns the port it has bound.
std::uint16_t listen_udp(asio::io_context& context, Door& door, const Endpoint& local,
                         std::size_t number);
std::uint16_t listen_tcp(asio::io_context& context, Door& door, const Endpoint& local,
                         std::size_t number, asio::ssl::context* tls);

}  // namespace spanwise::net
