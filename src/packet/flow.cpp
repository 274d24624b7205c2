#include "spanwise/packet/flow.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

namespace spanwise::packet {
namespace {

bool is_link_local(const Address& address, Family family) {
  const std::uint32_t start = Cursor{address}.u32();
  if (family == Family::ipv4) {
    return start == 0 || start == 0xFFFF'FFFF || start >> 16 == 0xA9FE || start >> 8 == 0xE0'0000;
  }
  const bool local_group = start >> 24 == 0xFF && (start >> 16 & 0xF) <= 2;
  return family == Family::ipv6 && (start >> 22 == 0xFE80 >> 6 || local_group);
}

std::string endpoint(const Flow& flow, const Address& address, std::uint16_t port) {
  std::string host = format_address(address, flow.family);
  if (!has_ports(flow.protocol) || port == 0) return host;
  return flow.family == Family::ipv6 ? fmt::format("[{}]:{}", host, port)
                                     : fmt::format("{}:{}", host, port);
}

}  // namespace

bool Flow::to_group() const {
  switch (family) {
    case Family::ipv4: return destination[0] >= 224;
    case Family::ipv6: return destination[0] == 0xFF;
    default: return (destination[0] & 1) != 0;
  }
}

bool Flow::link_local() const {
  return is_link_local(source, family) || is_link_local(destination, family);
}

std::string format_address(const Address& address, Family family) {
  if (family == Family::link) return fmt::format("{:02x}", fmt::join(slice(address, 0, 6), ":"));
  std::array<char, INET6_ADDRSTRLEN> text{};
  return inet_ntop(family == Family::ipv4 ? AF_INET : AF_INET6, address.data(), text.data(),
                   text.size());
}

std::string protocol_name(const Flow& flow) {
  if (flow.family == Family::link) return "Ethernet";
  switch (flow.protocol) {
    case protocol::icmp: return "ICMP";
    case protocol::tcp: return "TCP";
    case protocol::udp: return "UDP";
    case protocol::gre: return "GRE";
    case protocol::icmpv6: return "ICMPv6";
    case protocol::sctp: return "SCTP";
    default: return fmt::format("IP/{}", flow.protocol);
  }
}

std::string describe(const Flow& flow) {
  return fmt::format("{} {} > {}", protocol_name(flow),
                     endpoint(flow, flow.source, flow.source_port),
                     endpoint(flow, flow.destination, flow.destination_port));
}

}  // namespace spanwise::packet
