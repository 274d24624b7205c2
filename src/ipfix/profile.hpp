// The numbers on which Spanwise's writer and reader agree. Archives depend on them: never change
// one.
#pragma once

#include <cstdint>

namespace spanwise::ipfix::profile {

// selectionSequenceId, and the selectorId of each sequence's first selector.
inline constexpr std::uint8_t test_packets = 1;
inline constexpr std::uint8_t passive_packets = 2;
// The selectors that only compute digests.
inline constexpr std::uint8_t ipv4_digest = 3;
inline constexpr std::uint8_t ipv6_digest = 4;

// selectorAlgorithm (RFC 5477, 8.2.1).
inline constexpr std::uint16_t count_based = 1;
inline constexpr std::uint16_t uniform_probability = 4;
inline constexpr std::uint16_t property_match = 5;
inline constexpr std::uint16_t bob = 6;

/// In fragmentFlags; set if the packet passed the point in fragments.
inline constexpr std::uint8_t more_fragments = 0x20;
inline constexpr std::uint16_t ethernet_header_size = 14;

}  // namespace spanwise::ipfix::profile
