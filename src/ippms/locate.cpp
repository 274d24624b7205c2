#include "spanwise/ippms/locate.hpp"

#include "places.hpp"
#include "spanwise/ippms/stamp.hpp"

namespace spanwise::ippms {

Location locate(const packet::Packet& packet, Signature& signature,
                std::span<const std::uint16_t> stamp_ports) {
  const Location found = find_place(packet, [&](Bytes bytes) { return decode(bytes, signature); });
  if (found || !uses_port(packet, stamp_ports)) return found;
  return decode_stamp(slice(packet.payload, udp_header_size), signature)
             ? Location{Place::stamp, udp_header_size}
             : Location{};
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
