// Where in a packet a signature may lie (O.211 7.1), and the search for it.
#pragma once

#include <string_view>

#include "spanwise/ippms/signature.hpp"
#include "spanwise/packet/decode.hpp"

namespace spanwise::ippms {

enum class Place : std::uint8_t { after_udp, after_rtp, after_tcp, after_link, tail };

struct Located {
  Signature signature;
  std::uint32_t offset = 0;  ///< within the packet's payload
  Place place = Place::after_udp;
};

std::optional<Located> locate(const packet::Packet& packet);

std::string_view name(Place place);

/// Why `locate` finds nothing in this packet, in a few words.
std::string_view why_unsigned(const packet::Packet& packet);

}  // namespace spanwise::ippms
