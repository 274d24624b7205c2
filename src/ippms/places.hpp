// Where in a packet a signature may lie (O.211 7.1).
#pragma once

#include "spanwise/ippms/locate.hpp"
#include "spanwise/packet/tcp.hpp"

namespace spanwise::ippms {

inline constexpr std::uint32_t udp_header_size = 8;

/// The size of the RTP header (RFC 3550) that starts `bytes`, or 0 unless a signature fits behind
/// it.
inline std::uint32_t rtp_header_size(Bytes bytes) {
  Cursor in{bytes};
  const std::size_t first = in.u8();
  const std::size_t fixed = 12 + 4 * (first & 0xF);
  // One branch for both, since a random payload passes either alone too often to predict.
  const std::size_t room = bytes.size() - signature_size - fixed;
  if (((first >> 6 ^ 2) | room >> 32) != 0) return 0;
  in.skip(fixed - 1);
  if ((first & 0x10) != 0) in.skip(4 * std::size_t{in.skip(2).u16()});
  return in.ok() ? static_cast<std::uint32_t>(bytes.size() - in.rest().size()) : 0;
}

inline std::uint32_t transport_header_size(const packet::Packet& packet) {
  if (packet.flow.protocol == packet::protocol::udp) return udp_header_size;
  return packet.flow.protocol == packet::protocol::tcp ? packet::read_tcp(packet.payload).size : 0;
}

/// The first place for which `holds(the captured bytes from there on)`.
template <typename Holds>
Location find_place(const packet::Packet& packet, Holds holds) {
  if (packet.payload.size() < signature_size) return {};
  const auto at = [&](std::uint32_t offset) { return holds(slice(packet.payload, offset)); };
  const std::uint32_t head = transport_header_size(packet);
  const std::uint32_t tail = packet.payload_length - std::uint32_t{signature_size};
  if (packet.flow.protocol == packet::protocol::udp) {
    if (at(head)) return {Place::after_udp, head};
    const std::uint32_t rtp = rtp_header_size(slice(packet.payload, head));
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
