// Tells which of many packets may hold a signature, faster than `locate` where few do.
//
// A fifth of all random bytes pass the quick test, too many to branch on it. So the places that
// pass are listed without a branch, and their CRCs are checked afterwards in one short loop.
#pragma once

#include <absl/functional/function_ref.h>

#include "spanwise/packet/decode.hpp"

namespace spanwise::ippms {

class Screen {
 public:
  /// So few that their bytes are still in the nearest cache at the end.
  static constexpr std::size_t most_packets = 128;

  explicit Screen(std::span<const std::uint16_t> stamp_ports) : stamp_ports_(stamp_ports) {}

  /// The packet's bytes must last until `each_suspect`.
  void add(const packet::Packet& packet, std::size_t number);

  /// Calls `visit(number)` at least once for each packet in which `locate` finds something, and
  /// seldom for another.
  void each_suspect(absl::FunctionRef<void(std::size_t)> visit) const;

 private:
  static constexpr std::size_t most_candidates = 4 * most_packets;

  std::span<const std::uint16_t> stamp_ports_;
  std::size_t count_ = 0;
  std::array<const std::uint8_t*, most_candidates> places_;  ///< null for STAMP, which has no CRC
  std::array<std::size_t, most_candidates> numbers_;
};

}  // namespace spanwise::ippms
