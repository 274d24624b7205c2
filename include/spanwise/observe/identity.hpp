// What makes two sightings the same packet: its signature, or a digest of what the path leaves
// alone.
#pragma once

#include "spanwise/observe/observation.hpp"
#include "spanwise/packet/decode.hpp"

namespace spanwise::observe {

/// Parts of the digest that some middleboxes rewrite, and that can be left out of it.
enum class Field : std::uint8_t { ip_id, tcp_window, tcp_timestamps, payload };

std::string_view name(Field field);

/// A digest covers at most this many bytes of the IP payload.
inline constexpr std::uint32_t full_depth = 72;

/// The depths at which a probe digests a packet.
inline constexpr std::array<std::uint32_t, 4> ladder{0, 16, 40, full_depth};

/// The index of the deepest of them that lies within `reach`.
constexpr std::size_t rung_within(std::uint32_t reach) {
  return static_cast<std::size_t>(std::ranges::upper_bound(ladder, reach) - ladder.begin()) - 1;
}

/// The rules on which all points of a measurement must agree.
struct Identity {
  static constexpr std::uint32_t unlimited = 1U << 24;

  /// Bytes of the IP payload that every point captures.
  std::uint32_t reach_ipv4 = unlimited;
  std::uint32_t reach_ipv6 = unlimited;
  Flags<Field> ignored;

  std::uint32_t reach(packet::Family family) const {
    return family == packet::Family::ipv6 ? reach_ipv6 : reach_ipv4;
  }
  std::uint32_t depth(packet::Family family) const { return std::min(reach(family), full_depth); }
  /// The same, with each depth lowered to one that probes have.
  Identity on_ladder() const {
    const auto lowered = [](std::uint32_t reach) {
      return reach < full_depth ? ladder[rung_within(reach)] : reach;
    };
    return {lowered(reach_ipv4), lowered(reach_ipv6), {}};
  }
  /// What this and `other` both reach.
  Identity within(const Identity& other) const {
    return {std::min(reach_ipv4, other.reach_ipv4), std::min(reach_ipv6, other.reach_ipv6),
            ignored};
  }
  friend bool operator==(const Identity&, const Identity&) = default;
};

/// The digest of a passive packet's first `depth` payload bytes. It leaves out TTL, DSCP,
/// checksums, addresses, ports, fragment flags, SYN options and TCP's sequence numbers, and is the
/// same for an offloaded TCP segment and the first wire packet cut from it.
std::uint64_t passive_digest(const packet::Packet& packet, std::uint32_t depth,
                             Flags<Field> ignored = {});

/// The part of a TCP digest that all the wire packets of one offloaded segment share. It is 0
/// without TCP timestamps.
constexpr std::uint16_t burst_of(std::uint64_t digest) {
  return static_cast<std::uint16_t>(digest >> 48);
}

std::uint64_t signature_digest(const ippms::Signature& signature);

std::uint64_t hash_of(const packet::Flow& flow);

/// Drops the fields that lie deeper than every point can see, and sets a test packet's digest and
/// every packet's `flow_hash`. That of a test packet takes its Flow_ID in place of its source port,
/// which changes when a sender restarts.
void seal(Observation& observation, std::uint32_t depth);

/// The same, and gives it this flow, which spares reading it back just after it was written.
void seal(Observation& observation, const packet::Flow& given, std::uint32_t depth);

}  // namespace spanwise::observe
