#include "spanwise/ippms/locate.hpp"

#include "spanwise/ippms/stamp.hpp"
#include "spanwise/packet/tcp.hpp"

namespace spanwise::ippms {
namespace {

constexpr std::uint32_t udp_header_size = 8;

/// The size of the RTP header (RFC 3550) that starts `bytes`, or 0 unless a signature fits behind
/// it.
std::uint32_t rtp_header_size(Bytes bytes) {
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

std::uint32_t transport_header_size(const packet::Packet& packet) {
  if (packet.flow.protocol == packet::protocol::udp) return udp_header_size;
  return packet.flow.protocol == packet::protocol::tcp ? packet::read_tcp(packet.payload).size : 0;
}

bool lies_at(const packet::Packet& packet, std::uint32_t offset, Signature& signature) {
  return decode(slice(packet.payload, offset), signature);
}

/// A fifth of all random bytes pass the quick test, too many to branch on it. So it only picks the
/// one place at which the CRC is always checked.
Location locate_in_udp(const packet::Packet& packet, std::uint32_t tail, Signature& signature) {
  constexpr std::uint32_t head = udp_header_size;
  if (packet.payload.size() < head + signature_size) return {};
  const Bytes data = packet.payload.subspan(head);
  const std::size_t last = data.size() - signature_size;
  const std::size_t at_head = may_be_signature(data) ? 1 : 0;
  const bool found = decode(data.subspan(last & (at_head - 1), signature_size), signature);
  if (found && at_head != 0) return {Place::after_udp, head};
  const std::uint32_t rtp = rtp_header_size(data);
  if (rtp != 0 && lies_at(packet, head + rtp, signature)) return {Place::after_rtp, head + rtp};
  const std::size_t at_end = may_be_signature(data.last<signature_size>()) ? 1 : 0;
  if ((found || (at_head & at_end) != 0) && lies_at(packet, tail, signature))
    return {Place::tail, tail};
  return {};
}

Location locate_ippms(const packet::Packet& packet, Signature& signature) {
  if (packet.payload.size() < signature_size) return {};
  const std::uint32_t tail = packet.payload_length - std::uint32_t{signature_size};
  if (packet.flow.protocol == packet::protocol::udp) return locate_in_udp(packet, tail, signature);
  const std::uint32_t head = transport_header_size(packet);
  if (packet.flow.family == packet::Family::link) {
    if (lies_at(packet, 0, signature)) return {Place::after_link, 0};
    // No length field tells whether the capture kept the frame's FCS.
    if (tail >= 4 && lies_at(packet, tail - 4, signature)) return {Place::tail, tail - 4};
  } else if (head != 0 && lies_at(packet, head, signature)) {
    return {Place::after_tcp, head};
  }
  return tail >= head && lies_at(packet, tail, signature) ? Location{Place::tail, tail}
                                                          : Location{};
}

}  // namespace

Location locate(const packet::Packet& packet, Signature& signature,
                std::span<const std::uint16_t> stamp_ports) {
  const Location found = locate_ippms(packet, signature);
  if (found || stamp_ports.empty() || packet.flow.protocol != packet::protocol::udp) return found;
  const auto is_used = [&](std::uint16_t port) {
    return port == packet.flow.destination_port || port == packet.flow.source_port;
  };
  const bool is_stamp = std::ranges::any_of(stamp_ports, is_used) &&
                        decode_stamp(slice(packet.payload, udp_header_size), signature);
  return is_stamp ? Location{Place::stamp, udp_header_size} : found;
}

std::string_view name(Place place) {
  constexpr std::array<std::string_view, 7> names{
      "",        "after UDP", "after RTP", "after TCP", "after the link header", "at the tail",
      "as STAMP"};
  return names[static_cast<std::size_t>(place)];
}

std::string_view why_unsigned(const packet::Packet& packet) {
  if (packet.payload_length < transport_header_size(packet) + signature_size) {
    return "payload under 32 bytes";
  }
  if (packet.payload.size() < packet.payload_length)
    return "none in the captured part; tail cut off";
  return "no valid CRC, version and CIF at head or tail";
}

}  // namespace spanwise::ippms
