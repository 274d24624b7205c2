// A TCP connection with or without TLS, by Boost.Asio.
#pragma once

#include <utility>  // Boost 1.74 uses std::exchange without it

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <functional>
#include <optional>

#include "spanwise/base/time.hpp"
#include "spanwise/net/url.hpp"

namespace spanwise::net {

namespace asio = boost::asio;
using Status = boost::system::error_code;

/// Throws Error, naming the file that cannot be used.
std::unique_ptr<asio::ssl::context> make_tls_context(const TlsFiles& files);

Endpoint endpoint_of(const asio::ip::address& address, std::uint16_t port);
asio::ip::address address_of(const Endpoint& endpoint);

class Stream {
 public:
  using Done = std::function<void(const Status&, std::size_t)>;

  /// `tls` is null for plain TCP.
  Stream(asio::ip::tcp::socket socket, asio::ssl::context* tls);

  /// As the client if `server_name` is given, which the other side's certificate must then bear.
  void handshake(const std::string& server_name, const Done& done);
  void read_some(std::span<std::uint8_t> into, const Done& done);
  void write(Bytes bytes, const Done& done);
  /// Tells the other side that no more will come.
  void end_writing();
  void close();

  /// Makes the kernel notice within about half a minute that the other side is gone.
  void keep_alive();
  asio::ip::tcp::socket& socket() { return socket_; }

  /// Whether a read failed only because the other side had finished.
  static bool is_end(const Status& status);

 private:
  asio::ip::tcp::socket socket_;
  std::optional<asio::ssl::stream<asio::ip::tcp::socket&>> tls_;
};

}  // namespace spanwise::net
