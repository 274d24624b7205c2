// The search for a signature in a packet.
#pragma once

#include <string_view>

#include "spanwise/ippms/signature.hpp"
#include "spanwise/packet/decode.hpp"

namespace spanwise::ippms {

enum class Place : std::uint8_t {
  nowhere,
  after_udp,
  after_rtp,
  after_tcp,
  after_link,
  tail,
  stamp
};

struct Location {
  Place place = Place::nowhere;
  std::uint32_t offset = 0;  ///< within the packet's payload

  explicit operator bool() const { return place != Place::nowhere; }
};

/// Sets `signature` if it finds one. Other UDP packets to or from `stamp_ports` are read as STAMP.
Location locate(const packet::Packet& packet, Signature& signature,
                std::span<const std::uint16_t> stamp_ports = {});

std::string_view name(Place place);

/// Why `locate` finds nothing in this packet, in a few words.
std::string_view why_unsigned(const packet::Packet& packet);

}  // namespace spanwise::ippms
