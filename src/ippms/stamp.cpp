#include "spanwise/ippms/stamp.hpp"

#include <cmath>

namespace spanwise::ippms {

bool decode_stamp(Bytes bytes, Signature& signature) {
  constexpr std::uint16_t synchronised = 0x8000;
  constexpr std::uint16_t ptp_format = 0x4000;
  Cursor in{bytes};
  const std::uint32_t sequence = in.u32();
  const std::uint64_t timestamp = in.u64();
  const std::uint16_t estimate = in.u16();
  if (!in.ok() || timestamp == 0) return false;
  signature = {};
  signature.sequence = sequence;
  signature.timestamp = timestamp;
  const std::uint16_t session = in.u16();
  const bool padded_with_zeros = in.u64() == 0;
  signature.extended = in.u32() == sequence && in.ok() && sequence != 0;
  // In OWAMP and TWAMP those bytes are padding, which may be random.
  signature.flow_id = padded_with_zeros || signature.extended ? session : 0;
  signature.absolute = (estimate & ptp_format) == 0;
  store(signature.controller.value, 0, estimate);
  const double seconds = std::ldexp(estimate & 0xFF, (estimate >> 8 & 0x3F) - 32);
  if ((estimate & synchronised) != 0 && seconds > 0 && seconds < 1) {
    signature.clock_code = clock_code_for(nearest_ns(1e9 * seconds));
  }
  return true;
}

std::array<std::uint8_t, stamp_size> encode_stamp(const Signature& signature) {
  std::array<std::uint8_t, stamp_size> out{};
  store(out, 0, signature.sequence);
  store(out, 4, signature.timestamp);
  store(out, 12, Cursor{signature.controller.value}.u16());
  store(out, 14, signature.flow_id);
  if (signature.extended) store(out, 24, signature.sequence);
  return out;
}

}  // namespace spanwise::ippms
