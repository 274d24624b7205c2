#include "spanwise/net/url.hpp"

#include <arpa/inet.h>
#include <netdb.h>

#include <memory>

#include "spanwise/base/error.hpp"
#include "spanwise/base/number.hpp"

namespace spanwise::net {
namespace {

using packet::Family;

constexpr std::array<std::string_view, 3> schemes{"udp://", "tcp://", "tls://"};

}  // namespace

Url Url::parse(std::string_view text) {
  const auto* const scheme =
      std::ranges::find_if(schemes, [&](std::string_view each) { return text.starts_with(each); });
  Url url;
  std::string_view host = scheme == schemes.end() ? "" : text.substr(scheme->size());
  if (host.ends_with('/')) host.remove_suffix(1);
  url.transport = static_cast<Transport>(scheme - schemes.begin());
  url.port = url.transport == Transport::tls ? 4740 : 4739;
  bool sound = true;
  if (const std::size_t colon = host.rfind(':');
      colon != std::string_view::npos && !host.ends_with(']')) {
    sound = read_number(host.substr(colon + 1), url.port);
    host = host.substr(0, colon);
  }
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  url.host = bracketed ? host.substr(1, host.size() - 2) : host;
  if (!sound || url.host.empty() ||
      (!bracketed && url.host.find_first_of(":/ ") != std::string::npos)) {
    throw UsageError(
        "'{}' is not udp://, tcp:// or tls://HOST:PORT (an IPv6 address goes in brackets)", text);
  }
  return url;
}

std::string Url::text() const {
  const bool ipv6 = host.find(':') != std::string::npos;
  return fmt::format("{}{}:{}", schemes[static_cast<std::size_t>(transport)],
                     ipv6 ? "[" + host + "]" : host, port);
}

bool Endpoint::is_loopback() const {
  return Prefix{"127.0.0.0/8"}.contains(*this) || Prefix{"::1"}.contains(*this);
}

std::vector<Endpoint> resolve(const std::string& host, std::uint16_t port) {
  addrinfo hints{};
  hints.ai_socktype = SOCK_DGRAM;
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, &hints, &found) != 0) return {};
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner{found, freeaddrinfo};
  std::vector<Endpoint> endpoints;
  for (const addrinfo* each = found; each; each = each->ai_next) {
    const Bytes raw{reinterpret_cast<const std::uint8_t*>(each->ai_addr), each->ai_addrlen};
    const bool ipv6 = each->ai_family == AF_INET6;
    const std::size_t offset =
        ipv6 ? offsetof(sockaddr_in6, sin6_addr) : offsetof(sockaddr_in, sin_addr);
    endpoints.push_back({ipv6 ? Family::ipv6 : Family::ipv4,
                         packet::make_address(slice(raw, offset, offset + (ipv6 ? 16 : 4))), port});
  }
  return endpoints;
}

Prefix::Prefix(const std::string& text) {
  const std::size_t slash = text.find('/');
  const bool ipv6 = text.find(':') != std::string::npos;
  const unsigned bits = ipv6 ? 128 : 32;
  base_.family = ipv6 ? Family::ipv6 : Family::ipv4;
  length_ = bits;
  if (inet_pton(ipv6 ? AF_INET6 : AF_INET, text.substr(0, slash).c_str(), base_.address.data()) !=
          1 ||
      (slash != std::string::npos &&
       !read_number(std::string_view{text}.substr(slash + 1), length_)) ||
      length_ > bits) {
    throw UsageError("'{}' is not an address or a prefix such as 192.0.2.0/24", text);
  }
}

bool Prefix::contains(const Endpoint& endpoint) const {
  for (unsigned bit = 0; bit < length_; ++bit) {
    if (((endpoint.address[bit / 8] ^ base_.address[bit / 8]) & 0x80 >> bit % 8) != 0) return false;
  }
  return endpoint.family == base_.family;
}

}  // namespace spanwise::net
