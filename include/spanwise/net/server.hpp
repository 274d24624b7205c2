// Receives IPFIX messages from many exporters over UDP, TCP and TLS, on one thread. No exporter,
// however slow or wrong, holds up another.
#pragma once

#include <functional>
#include <memory>

#include "spanwise/ipfix/message.hpp"
#include "spanwise/net/url.hpp"

namespace spanwise::net {

/// One transport session. It is destroyed when that ends.
class Peer {
 public:
  virtual ~Peer() = default;

  virtual void receive(const ipfix::Header& header, Bytes message) = 0;
  /// While it is, a connection is not read and datagrams are dropped.
  virtual bool is_full() const = 0;
};

enum class Refusal : std::uint8_t {
  not_allowed,
  too_many_sessions,
  handshake,
  not_ipfix,
  overload
};

/// Called on the server's thread.
class Reception {
 public:
  virtual ~Reception() = default;

  /// `listener` is the index of the URL.
  virtual std::unique_ptr<Peer> welcome(const Endpoint& from, std::size_t listener) = 0;
  virtual void refuse(const Endpoint& from, Refusal why, const std::string& detail) = 0;
};

struct ServerSettings {
  std::vector<Url> urls;
  TlsFiles tls;
  std::vector<Prefix> allowed;  ///< empty allows all
  std::size_t max_sessions = 256;
};

class Server {
 public:
  /// Binds, or throws Error.
  Server(const ServerSettings& settings, Reception& reception);
  ~Server();

  /// As bound, so with the port that the kernel chose for port 0.
  const std::vector<Url>& urls() const;

  void start();
  /// Whether nothing has come for a moment, so that what was on its way has been read.
  bool is_quiet() const;
  /// Ends every session. Throws what the reception threw, if it did.
  void stop();
  bool has_failed() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace spanwise::net
