// The IP performance measurement signature of ITU-T O.211, section 8: its fields and their coding.
#pragma once

#include <array>
#include <optional>

#include "spanwise/base/bytes.hpp"
#include "spanwise/base/time.hpp"

namespace spanwise::ippms {

inline constexpr std::size_t signature_size = 32;

/// CIF: how to read the controller identifier. 0 and 7 are reserved.
enum class ControllerFormat : std::uint8_t {
  operator_code = 1,
  enterprise = 2,
  ipv4 = 3,
  ipv6_start = 4,
  ipv6_end = 5,
  proprietary = 6,
};

struct ControllerId {
  ControllerFormat format = ControllerFormat::enterprise;
  std::array<std::uint8_t, 10> value{};

  /// The default would call the C library, for every test packet.
  friend bool operator==(const ControllerId& a, const ControllerId& b) {
    Cursor x{a.value, std::endian::native};
    Cursor y{b.value, std::endian::native};
    return a.format == b.format && x.u64() == y.u64() && x.u16() == y.u16();
  }
};

struct Signature {
  std::uint64_t timestamp = 0;  ///< NTP time if `absolute`, else a counter of no stated unit
  std::uint32_t sequence = 0;
  std::uint16_t flow_id = 0;
  std::uint8_t metric_id = 0;
  std::uint8_t clock_code = 0;  ///< TSC; see clock_uncertainty
  bool absolute = false;        ///< TSF
  bool extended = false;        ///< Ext: proprietary data follows, which is ignored
  ControllerId controller;

  friend bool operator==(const Signature&, const Signature&) = default;
};

/// CRC-32/BZIP2, the payload check of G.7041 that O.211 8.4.8 refers to.
std::uint32_t crc32(Bytes bytes);

std::array<std::uint8_t, signature_size> encode(const Signature& signature);

/// The quick part of the test for a signature: Ver is 0 and CIF is not reserved.
inline bool may_be_signature(Bytes bytes) {
  // Ver lies just above CIF, so one range check covers both.
  if (bytes.size() < signature_size) return false;
  return static_cast<std::uint16_t>((Cursor{bytes}.u16() & 0x07C0) - 0x40) < 6 * 0x40;
}

/// The signature that `bytes` start with, if they pass that test and the CRC.
std::optional<Signature> decode(Bytes bytes);
/// The same in place, for the packet path. Leaves `signature` alone if the result is false.
bool decode(Bytes bytes, Signature& signature);

/// The accuracy that a TSC code promises (table 10). Nothing for 0, an unsynchronised clock.
std::optional<Duration> clock_uncertainty(std::uint8_t clock_code);

/// The best TSC code that a clock with this error may claim.
std::uint8_t clock_code_for(Duration error);

}  // namespace spanwise::ippms
