// One packet seen at one point: all that correlation needs. Nothing after this part sees a frame.
#pragma once

#include <optional>
#include <vector>

#include "spanwise/base/flags.hpp"
#include "spanwise/base/point.hpp"
#include "spanwise/ippms/stamp.hpp"
#include "spanwise/packet/flow.hpp"

namespace spanwise::observe {

enum class Trait : std::uint8_t {
  test,          ///< `signature` is set
  by_signature,  ///< and `digest` is made from it, not from the packet's first bytes
  tcp,           ///< `tcp` is set
  fragmented,    ///< it passed this point in fragments
  stamp,         ///< the test packet is STAMP, TWAMP or OWAMP, read into `signature`
};

struct TcpRange {
  std::uint32_t sequence = 0;
  std::uint32_t acknowledged = 0;
  std::uint32_t length = 0;  ///< of the data
  std::uint16_t mss = 0;
  std::uint8_t flags = 0;
};

/// Two cache lines. Pairing a passive packet reads only the first.
struct alignas(64) Observation {
  Time time{};
  std::uint64_t digest = 0;
  std::uint64_t flow_hash = 0;  ///< see `seal`
  std::uint32_t length = 0;     ///< of the IP packet on the wire
  TcpRange tcp;
  std::uint16_t ip_id = 0;    ///< 0 for IPv6
  std::uint16_t content = 0;  ///< a hash of a test packet's other payload; 0 if unknown
  Flags<Trait> traits;
  PointId point{};
  std::uint8_t ttl = 0;
  std::uint8_t dscp = 0;
  packet::Flow flow;
  ippms::Signature signature;

  /// A value of `content`: the UDP checksum is wrong, and was not just left to an adapter.
  static constexpr std::uint16_t bad_checksum = 0xFFFF;

  bool is(Trait trait) const { return traits.has(trait); }
  std::size_t signature_size() const {
    return is(Trait::stamp) ? ippms::stamp_size : ippms::signature_size;
  }
};

using Observations = std::vector<Observation>;

/// What one point saw next, in the order it saw it.
struct Batch {
  PointId point{};
  Observations observations;
  /// The point was watching from the first to the last instant, and since its last batch...
  std::optional<Period> watched;
  /// ...except here, where it may have missed packets.
  std::vector<Period> blind;
  bool in_order = false;  ///< known to be, so that `sort` need not look

  /// Puts frames that were captured slightly out of order back in order.
  void sort() {
    if (!in_order && !std::ranges::is_sorted(observations, {}, &Observation::time)) {
      std::ranges::stable_sort(observations, {}, &Observation::time);
    }
  }
};

}  // namespace spanwise::observe
