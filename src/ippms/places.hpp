// Where in a packet a signature may lie (O.211 7.1).
#pragma once

#include "crc_check.hpp"
#include "spanwise/ippms/locate.hpp"
#include "spanwise/packet/tcp.hpp"

namespace spanwise::ippms {

inline constexpr std::uint32_t udp_header_size = 8;

/// The size of the RTP header (RFC 3550) that starts `bytes`, or 0 unless a signature may fit
/// behind it.
inline std::size_t rtp_header_size(Bytes bytes) {
  constexpr std::size_t longest_fixed = 12 + 4 * 0xF;
  const std::size_t first = Cursor{bytes}.u8();
  // A version other than 2 makes this too long. One branch then tests both, since a random payload
  // passes either test alone too often to predict.
  const std::size_t fixed = 12 + 4 * ((first & 0xCF) ^ 0x80);
  if (fixed + signature_size > std::min(bytes.size(), longest_fixed + signature_size)) [[likely]]
    return 0;
  const bool extended = (first & 0x10) != 0;
  return extended ? fixed + 4 + 4 * std::size_t{Cursor{bytes}.skip(fixed + 2).u16()} : fixed;
}

inline std::uint32_t transport_header_size(const packet::Packet& packet) {
  if (packet.flow.protocol == packet::protocol::udp) return udp_header_size;
  return packet.flow.protocol == packet::protocol::tcp ? packet::read_tcp(packet.payload).size : 0;
}

/// The first place that was captured, and for which `holds(its bytes)`.
template <typename Holds>
Location find_place(const packet::Packet& packet, Holds holds) {
  if (packet.payload.size() < signature_size) return {};
  const std::size_t last = packet.payload.size() - signature_size;
  const auto at = [&](std::size_t offset) {
    return offset <= last && holds(SignatureBytes{packet.payload.data() + offset, signature_size});
  };
  const std::uint32_t head = transport_header_size(packet);
  const std::uint32_t tail = packet.payload_length - std::uint32_t{signature_size};
  if (packet.flow.protocol == packet::protocol::udp) {
    if (at(head)) return {Place::after_udp, head};
    const auto rtp = static_cast<std::uint32_t>(rtp_header_size(packet.payload.subspan(head)));
    if (rtp != 0 && at(head + rtp)) return {Place::after_rtp, head + rtp};
  } else if (packet.flow.family == packet::Family::link) {
    if (at(0)) return {Place::after_link, 0};
    // No length field tells whether the capture kept the frame's FCS.
    if (tail >= 4 && at(tail - 4)) return {Place::tail, tail - 4};
  } else if (head != 0 && at(head)) {
    return {Place::after_tcp, head};
  }
  return tail >= head && at(tail) ? Location{Place::tail, tail} : Location{};
}

/// Whether it is a UDP packet to or from one of them.
inline bool uses_port(const packet::Packet& packet, std::span<const std::uint16_t> ports) {
  return !ports.empty() && packet.flow.protocol == packet::protocol::udp &&
         std::ranges::any_of(ports, [&](std::uint16_t port) {
           return port == packet.flow.destination_port || port == packet.flow.source_port;
         });
}

}  // namespace spanwise::ippms
