// IPv4 and IPv6 headers, with their options and extensions.
#include "headers.hpp"

namespace spanwise::packet {
namespace {

constexpr std::size_t ipv4_header_size = 20;
constexpr std::size_t ipv6_header_size = 40;

constexpr std::uint8_t hop_by_hop = 0;
constexpr std::uint8_t routing = 43;
constexpr std::uint8_t fragment_header = 44;
constexpr std::uint8_t authentication = 51;
constexpr std::uint8_t destination_options = 60;

void set_extent(Packet& packet, Bytes bytes, std::size_t header_size, std::size_t length) {
  packet.length = static_cast<std::uint32_t>(length);
  packet.payload_length = static_cast<std::uint32_t>(length - header_size);
  packet.bytes = slice(bytes, 0, length);
  packet.payload = slice(bytes, header_size, length);
}

Outcome read_ipv4(Bytes bytes, std::size_t uncaptured, Packet& packet) {
  if (bytes.size() < ipv4_header_size) return Outcome::cut_short;
  Cursor in{bytes.first<ipv4_header_size>()};
  const std::size_t header_size = 4 * (in.u8() & 0xFUL);
  const std::uint8_t service = in.u8();
  const std::size_t stated = in.u16();
  // Segmentation offload leaves the length at zero.
  const std::size_t length = stated != 0 ? stated : bytes.size() + uncaptured;
  if (header_size < ipv4_header_size || length < header_size) return Outcome::malformed;
  packet.flow = {};
  packet.flow.family = Family::ipv4;
  packet.dscp = service >> 2;
  packet.id = in.u16();
  const std::uint16_t fragment = in.u16();
  packet.fragment = {8 * (fragment & 0x1FFFU), (fragment & 0x2000) != 0};
  packet.ttl = in.u8();
  packet.flow.protocol = in.u8();
  std::memcpy(packet.flow.source.data(), in.skip(2).take(4).data(), 4);
  std::memcpy(packet.flow.destination.data(), in.take(4).data(), 4);
  set_extent(packet, bytes, header_size, length);
  return Outcome::ip;
}

/// Steps over the extension headers and sets the protocol that follows them.
void read_extensions(Cursor& in, Packet& packet) {
  std::uint8_t& next = packet.flow.protocol;
  while (in.ok() && !packet.fragment.is_part()) {
    const std::uint8_t type = next;
    if (type == fragment_header) {
      next = in.u8();
      const std::uint16_t field = in.skip(1).u16();
      packet.fragment = {field & 0xFFF8U, (field & 1) != 0};
      packet.id = in.u32();
    } else if (type == hop_by_hop || type == routing || type == destination_options ||
               type == authentication) {
      next = in.u8();
      const std::size_t units = in.u8();
      in.skip(6 + units * (type == authentication ? 4 : 8));
    } else {
      return;
    }
  }
}

Outcome read_ipv6(Bytes bytes, std::size_t uncaptured, Packet& out) {
  constexpr std::uint8_t no_next_header = 59;
  if (bytes.size() < ipv6_header_size) return Outcome::cut_short;
  Cursor in{bytes};
  Packet packet;
  packet.flow.family = Family::ipv6;
  packet.dscp = in.u32() >> 22 & 0x3F;
  const std::size_t stated = in.u16();
  packet.flow.protocol = in.u8();
  packet.ttl = in.u8();
  packet.flow.source = make_address(in.take(16));
  packet.flow.destination = make_address(in.take(16));
  // Jumbograms and BIG TCP leave the length at zero.
  const bool unstated = stated == 0 && packet.flow.protocol != no_next_header;
  const std::size_t length = unstated ? bytes.size() + uncaptured : ipv6_header_size + stated;
  read_extensions(in, packet);
  if (!in.ok()) return length > bytes.size() ? Outcome::cut_short : Outcome::malformed;
  const std::size_t header_size = bytes.size() - in.rest().size();
  if (length < header_size) return Outcome::malformed;
  set_extent(packet, bytes, header_size, length);
  out = packet;
  return Outcome::ip;
}

}  // namespace

Outcome read_ip(Bytes bytes, std::size_t uncaptured, Packet& packet) {
  if (bytes.empty()) return Outcome::cut_short;
  switch (bytes.front() >> 4) {
    case 4: return read_ipv4(bytes, uncaptured, packet);
    case 6: return read_ipv6(bytes, uncaptured, packet);
    default: return Outcome::malformed;
  }
}

}  // namespace spanwise::packet
