// Addresses, and the flow key made of them.
#pragma once

#include <array>
#include <string>

#include "spanwise/base/bytes.hpp"

namespace spanwise::packet {

namespace protocol {
inline constexpr std::uint8_t icmp = 1;
inline constexpr std::uint8_t ipv4 = 4;
inline constexpr std::uint8_t tcp = 6;
inline constexpr std::uint8_t udp = 17;
inline constexpr std::uint8_t dccp = 33;
inline constexpr std::uint8_t ipv6 = 41;
inline constexpr std::uint8_t gre = 47;
inline constexpr std::uint8_t icmpv6 = 58;
inline constexpr std::uint8_t sctp = 132;
inline constexpr std::uint8_t udp_lite = 136;
inline constexpr std::uint8_t mpls = 137;
inline constexpr std::uint8_t ethernet = 143;
}  // namespace protocol

/// `link` is a frame with no IP header, known by its MAC addresses.
enum class Family : std::uint8_t { link = 0, ipv4 = 4, ipv6 = 6 };

/// An address of any family, from the first byte on; the rest is zero.
using Address = std::array<std::uint8_t, 16>;

inline Address make_address(Bytes bytes) {
  Address address{};
  std::ranges::copy(slice(bytes, 0, address.size()), address.begin());
  return address;
}

/// Written in whole words, as it is read: the processor stalls on a word that was written in parts.
inline Address ipv4_address(std::uint32_t number) {
  using Words [[gnu::vector_size(16)]] = std::uint32_t;
  return std::bit_cast<Address>(Words{reorder(number), 0, 0, 0});
}

struct Flow {
  Address source{};
  Address destination{};
  /// An ICMP echo's identifier is the port of the side that asks, as it is for NAT.
  std::uint16_t source_port = 0;
  std::uint16_t destination_port = 0;
  std::uint8_t protocol = 0;
  Family family = Family::link;

  Flow reversed() const {
    return {destination, source, destination_port, source_port, protocol, family};
  }
  /// Sent to a multicast group or to everyone.
  bool to_group() const;
  /// Has an address that routers do not forward.
  bool link_local() const;

  friend bool operator==(const Flow&, const Flow&) = default;
};

constexpr bool has_ports(std::uint8_t number) {
  using namespace protocol;
  return number == udp || number == tcp || number == sctp || number == dccp || number == udp_lite;
}

std::string format_address(const Address& address, Family family);
std::string protocol_name(const Flow& flow);

/// "UDP 192.0.2.1:4000 > 198.51.100.7:9000".
std::string describe(const Flow& flow);

}  // namespace spanwise::packet
