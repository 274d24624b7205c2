#include "spanwise/ippms/locate.hpp"

#include "spanwise/packet/tcp.hpp"

namespace spanwise::ippms {
namespace {

constexpr std::size_t udp_header_size = 8;

/// The size of the RTP header (RFC 3550) that starts `bytes`, or 0.
std::size_t rtp_header_size(Bytes bytes) {
  Cursor in{bytes};
  const std::size_t first = in.u8();
  if (first >> 6 != 2) return 0;
  in.skip(11 + 4 * (first & 0xF));
  if ((first & 0x10) != 0) in.skip(4 * std::size_t{in.skip(2).u16()});
  return in.ok() ? bytes.size() - in.rest().size() : 0;
}

std::size_t transport_header_size(const packet::Packet& packet) {
  if (packet.flow.protocol == packet::protocol::udp) return udp_header_size;
  return packet.flow.protocol == packet::protocol::tcp ? packet::read_tcp(packet.payload).size : 0;
}

}  // namespace

std::optional<Located> locate(const packet::Packet& packet) {
  std::optional<Located> found;
  const auto lies_at = [&](std::size_t offset, Place place) {
    const std::optional<Signature> signature = decode(slice(packet.payload, offset));
    if (signature) found.emplace(Located{*signature, static_cast<std::uint32_t>(offset), place});
    return signature.has_value();
  };
  if (packet.payload.size() < signature_size) return found;

  const std::size_t head = transport_header_size(packet);
  const std::size_t tail = packet.payload_length - signature_size;
  if (packet.flow.family == packet::Family::link) {
    // No length field tells whether the capture kept the frame's FCS.
    if (lies_at(0, Place::after_link) || (tail >= 4 && lies_at(tail - 4, Place::tail)))
      return found;
  } else if (packet.flow.protocol == packet::protocol::udp) {
    if (lies_at(head, Place::after_udp)) return found;
    const std::size_t rtp = rtp_header_size(slice(packet.payload, head));
    if (rtp != 0 && lies_at(head + rtp, Place::after_rtp)) return found;
  } else if (head != 0 && lies_at(head, Place::after_tcp)) {
    return found;
  }
  if (tail >= head) lies_at(tail, Place::tail);
  return found;
}

std::string_view name(Place place) {
  constexpr std::array<std::string_view, 5> names{"after UDP", "after RTP", "after TCP",
                                                  "after the link header", "at the tail"};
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
