#include "content.hpp"

#include "spanwise/base/hash.hpp"
#include "spanwise/observe/observation.hpp"

namespace spanwise::observe {
namespace {

std::uint64_t add_words(std::uint64_t sum, Bytes bytes) {
  Cursor in{bytes};
  while (in.rest().size() >= 4) sum += in.u32();
  for (int shift = 24; shift > 0; shift -= 8) sum += std::uint64_t{in.u8()} << shift;
  return sum;
}

/// Sums in one's complement are sums modulo this.
constexpr std::uint64_t modulus = 0xFFFF;

bool has_bad_checksum(const packet::Packet& packet) {
  const std::uint16_t stated = Cursor{packet.payload}.skip(6).u16();
  if (stated == 0) return false;
  const std::uint64_t pseudo_header =
      add_words(add_words(packet.flow.protocol + packet.payload.size(), packet.flow.source),
                packet.flow.destination);
  // A sender that leaves the checksum to its adapter puts only the pseudo-header's sum there.
  const bool offloaded = stated % modulus == pseudo_header % modulus;
  return !offloaded && add_words(pseudo_header, packet.payload) % modulus != 0;
}

}  // namespace

std::uint16_t content_of(const packet::Packet& packet, const ippms::Location& signature) {
  constexpr std::size_t udp_header_size = 8;
  if (packet.flow.protocol != packet::protocol::udp ||
      packet.payload.size() < packet.payload_length)
    return 0;
  if (has_bad_checksum(packet)) return Observation::bad_checksum;
  // An IPPMS signature has its own CRC.
  const std::size_t checked = signature.place == ippms::Place::stamp ? 0 : ippms::signature_size;
  const Bytes before = slice(packet.payload, udp_header_size, signature.offset);
  const Bytes after = slice(packet.payload, signature.offset + checked);
  const std::uint64_t hash = (before.empty() ? 0 : hash_bytes(before) >> 32) ^ hash_bytes(after);
  return static_cast<std::uint16_t>(1 + (hash & 0x7FFF));
}

}  // namespace spanwise::observe
