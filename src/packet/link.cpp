// Link headers, tags and labels.
#include "headers.hpp"

namespace spanwise::packet {
namespace {

/// Whether the bytes under a label stack are IP and not a MAC address that starts with 4 or 6:
/// the length must account for the frame, up to padding and trailers.
bool looks_like_ip(Bytes bytes, std::size_t uncaptured) {
  constexpr std::size_t most_trailing = 64;
  Cursor in{bytes};
  const std::uint8_t first = in.peek();
  const bool ipv4 = first >= 0x45 && first <= 0x4F;
  if (!ipv4 && first >> 4 != 6) return false;
  const std::size_t length = ipv4 ? in.skip(2).u16() : in.skip(4).u16() + 40U;
  const std::size_t on_wire = bytes.size() + uncaptured;
  if (!in.ok() || (length <= on_wire && on_wire - length <= most_trailing)) return true;
  // A sliced or offloaded packet fails that test, so it stays IP unless it reads as Ethernet.
  const Header inner = after_ethertype(Cursor{bytes}.skip(12).u16());
  return inner != Header::ip && inner != Header::vlan;
}

}  // namespace

Header vlan(Cursor& in) {
  Header next = Header::vlan;
  while (next == Header::vlan) next = after_ethertype(in.skip(2).u16());
  return next;
}

Header llc(Cursor& in) {
  constexpr std::string_view snap{"\xAA\xAA\x03\0\0\0", 6};
  if (!as_text(in.rest()).starts_with(snap)) return Header::none;
  return after_ethertype(in.skip(snap.size()).u16());
}

Header linux_sll2(Cursor& in) {
  const std::uint16_t type = in.u16();
  in.skip(18);
  return after_ethertype(type);
}

Header loopback(Cursor& in) {
  // The address family, in the byte order of whichever host wrote the file.
  const std::uint32_t word = in.u32();
  if (word >> 16 == 0x0F00) return after_ethertype(word & 0xFFFF);  // Cisco HDLC, mislabelled
  const std::uint32_t family = word > 0xFFFF ? __builtin_bswap32(word) : word;
  const bool ip = family == 2 || family == 10 || family == 24 || family == 28 || family == 30;
  return ip ? Header::ip : Header::none;
}

Header nflog(Cursor& in) {
  constexpr std::uint16_t nfula_payload = 9;
  in.skip(4);
  while (!in.rest().empty()) {
    // Attributes are in the writer's byte order, which their small type numbers give away.
    const Bytes header = in.take(4);
    const bool big = Cursor{header}.skip(2).u16() < 256;
    Cursor attribute{header, big ? std::endian::big : std::endian::little};
    const std::size_t length = attribute.u16();
    if (length < 4) return Header::malformed;
    if (attribute.u16() == nfula_payload) return Header::ip;
    in.skip((length - 1) / 4 * 4);
  }
  return Header::none;
}

Header ppp(Cursor& in) {
  if (in.peek() == 0x0F || in.peek() == 0x8F) return Header::cisco_hdlc;
  if (in.peek() == 0xFF) in.skip(2);
  const bool compressed = (in.peek() & 1) != 0;
  switch (compressed ? in.u8() : in.u16()) {
    case 0x0021:
    case 0x0057: return Header::ip;
    case 0x0281:
    case 0x0283: return Header::mpls;
    default: return Header::none;
  }
}

Header mpls(Cursor& in, std::size_t uncaptured) {
  constexpr std::uint32_t bottom_of_stack = 0x100;
  while (in.ok() && (in.u32() & bottom_of_stack) == 0) {
  }
  if (looks_like_ip(in.rest(), uncaptured)) return Header::ip;
  // A pseudowire. Its control word starts with a zero nibble (RFC 4385), but so do many MAC
  // addresses, so see which reading finds an EtherType.
  const auto leads_on = [&](std::size_t offset) {
    const Header next = after_ethertype(Cursor{in.rest()}.skip(offset + 12).u16());
    return next != Header::none && next != Header::llc;
  };
  if (in.peek() >> 4 == 0 && (leads_on(4) || !leads_on(0))) in.skip(4);
  return Header::ethernet;
}

}  // namespace spanwise::packet
