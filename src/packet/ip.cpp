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

/// `bytes` end with the packet, or before it.
void set_extent(Packet& packet, Bytes bytes, std::size_t header_size, std::size_t length) {
  packet.length = static_cast<std::uint32_t>(length);
  packet.payload_length = static_cast<std::uint32_t>(length - header_size);
  packet.bytes = bytes;
  packet.payload = slice(bytes, header_size);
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
  packet.flow.source_port = packet.flow.destination_port = 0;
  packet.flow.family = Family::ipv4;
  packet.dscp = service >> 2;
  packet.id = in.u16();
  const std::uint16_t fragment = in.u16();
  packet.fragment = {8 * (fragment & 0x1FFFU), (fragment & 0x2000) != 0};
  packet.ttl = in.u8();
  packet.flow.protocol = in.u8();
  packet.flow.source = ipv4_address(in.skip(2).u32());
  packet.flow.destination = ipv4_address(in.u32());
  set_extent(packet, slice(bytes, 0, length), header_size, length);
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
  set_extent(packet, slice(bytes, 0, length), header_size, length);
  out = packet;
  return Outcome::ip;
}

}  // namespace

template <Usual Kind>
bool decode_usual(const capture::Frame& frame, const TunnelPorts& tunnels, Packet& packet) {
  constexpr bool v4 = Kind.family == Family::ipv4;
  constexpr std::size_t link_size = 14;
  constexpr std::size_t header_size = v4 ? ipv4_header_size : ipv6_header_size;
  constexpr std::size_t least = header_size + 8;
  constexpr std::size_t read_size = link_size + least;
  if (frame.link != capture::LinkType::ethernet || frame.bytes.size() < read_size) return false;
  Cursor in{frame.bytes.first<read_size>()};
  if (in.skip(12).u16() != (v4 ? 0x0800 : 0x86DD)) return false;
  Flow& flow = packet.flow;
  std::size_t length = 0;
  if constexpr (v4) {
    if (in.u8() != 0x45) return false;
    packet.dscp = in.u8() >> 2;
    length = in.u16();
    packet.id = in.u16();
    if ((in.u16() & 0x3FFF) != 0) return false;
    packet.ttl = in.u8();
    if (in.u8() != Kind.protocol) return false;
    flow.source = ipv4_address(in.skip(2).u32());
    flow.destination = ipv4_address(in.u32());
  } else {
    if (in.peek() >> 4 != 6) return false;
    packet.dscp = in.u32() >> 22 & 0x3F;
    length = header_size + in.u16();
    packet.id = 0;
    if (in.u8() != Kind.protocol) return false;
    packet.ttl = in.u8();
    flow.source = make_address(in.take(16));
    flow.destination = make_address(in.take(16));
  }
  const std::size_t captured = std::min(length, frame.bytes.size() - link_size);
  if (captured < least) return false;
  flow.family = Kind.family;
  flow.protocol = Kind.protocol;
  flow.source_port = in.u16();
  flow.destination_port = in.u16();
  packet.fragment = {};
  set_extent(packet, {frame.bytes.data() + link_size, captured}, header_size, length);
  return Kind.protocol == protocol::tcp || !tunnels.contains(flow.destination_port);
}

template bool decode_usual<usual_kinds[0]>(const capture::Frame&, const TunnelPorts&, Packet&);
template bool decode_usual<usual_kinds[1]>(const capture::Frame&, const TunnelPorts&, Packet&);
template bool decode_usual<usual_kinds[2]>(const capture::Frame&, const TunnelPorts&, Packet&);
template bool decode_usual<usual_kinds[3]>(const capture::Frame&, const TunnelPorts&, Packet&);

Outcome read_ip(Bytes bytes, std::size_t uncaptured, Packet& packet) {
  if (bytes.empty()) return Outcome::cut_short;
  switch (bytes.front() >> 4) {
    case 4: return read_ipv4(bytes, uncaptured, packet);
    case 6: return read_ipv6(bytes, uncaptured, packet);
    default: return Outcome::malformed;
  }
}

}  // namespace spanwise::packet
