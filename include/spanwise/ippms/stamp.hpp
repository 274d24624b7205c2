// The sender's packet of OWAMP, TWAMP-Light and STAMP (RFC 4656, 5357, 8762), read as a signature.
// It has no CRC and no magic number, so it is looked for only on ports that the user names.
#pragma once

#include "spanwise/ippms/signature.hpp"

namespace spanwise::ippms {

/// Sequence number, timestamp, error estimate and session number.
inline constexpr std::size_t stamp_size = 16;

/// `bytes` is the UDP payload. The session number becomes the Flow_ID. The error estimate is kept
/// in place of the controller, and rounded up to a TSC code. A PTP timestamp counts as relative,
/// since it is in TAI.
bool decode_stamp(Bytes bytes, Signature& signature);

std::array<std::uint8_t, stamp_size> encode_stamp(const Signature& signature);

}  // namespace spanwise::ippms
