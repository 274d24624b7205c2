// The decoder's short way must never differ from its general one.
#pragma once

#include <tuple>

#include "spanwise/packet/decode.hpp"

namespace spanwise::test {

inline bool short_way_agrees(const capture::Frame& frame, const packet::TunnelPorts& tunnels) {
  const auto fields = [](const packet::Packet& of) {
    return std::tuple{of.flow,
                      of.ttl,
                      of.dscp,
                      of.id,
                      of.length,
                      of.payload_length,
                      of.fragment.is_part(),
                      of.bytes.data(),
                      of.bytes.size(),
                      of.payload.data(),
                      of.payload.size()};
  };
  packet::Packet usual;
  packet::Packet general;
  const bool is_usual = packet::decode_usual<packet::usual_kinds[0]>(frame, tunnels, usual) ||
                        packet::decode_usual<packet::usual_kinds[1]>(frame, tunnels, usual) ||
                        packet::decode_usual<packet::usual_kinds[2]>(frame, tunnels, usual) ||
                        packet::decode_usual<packet::usual_kinds[3]>(frame, tunnels, usual);
  return !is_usual || (packet::decode(frame, tunnels, general) == packet::Outcome::ip &&
                       fields(usual) == fields(general));
}

}  // namespace spanwise::test
