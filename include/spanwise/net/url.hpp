// Where to export to or listen on, and who may connect.
#pragma once

#include <string>
#include <vector>

#include "spanwise/packet/flow.hpp"

namespace spanwise::net {

enum class Transport : std::uint8_t { udp, tcp, tls };

struct Url {
  Transport transport = Transport::udp;
  std::string host;
  std::uint16_t port = 0;

  /// Reads udp://, tcp:// or tls://HOST[:PORT]. The port defaults to IPFIX's. Throws UsageError.
  static Url parse(std::string_view text);
  std::string text() const;
};

struct Endpoint {
  packet::Family family = packet::Family::ipv4;
  packet::Address address{};
  std::uint16_t port = 0;

  std::string host() const { return format_address(address, family); }
  bool is_loopback() const;
};

/// Empty if the name does not resolve.
std::vector<Endpoint> resolve(const std::string& host, std::uint16_t port);

/// An address with a prefix length.
class Prefix {
 public:
  /// Reads "192.0.2.0/24", "2001:db8::/32" or a lone address. Throws UsageError.
  explicit Prefix(const std::string& text);

  bool contains(const Endpoint& endpoint) const;

 private:
  Endpoint base_;
  unsigned length_ = 0;
};

/// PEM files. Both sides show a certificate, and check the other's against the authority.
struct TlsFiles {
  std::string certificate;
  std::string key;
  std::string authority;
};

/// Throws Error if one of the URLs needs the files and they cannot be used.
void check_tls(const std::vector<Url>& urls, const TlsFiles& files);

}  // namespace spanwise::net
