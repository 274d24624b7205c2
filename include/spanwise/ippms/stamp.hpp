// The unauthenticated test packets of OWAMP, TWAMP-Light and STAMP (RFC 4656, 5357, 8762), read as
// signatures. They have no CRC and no magic number, so they are looked for only on named ports.
#pragma once

#include "spanwise/ippms/signature.hpp"

namespace spanwise::ippms {

/// Up to and including a reflector's copy of the sender's sequence number.
inline constexpr std::size_t stamp_size = 28;

/// `bytes` is the UDP payload. The session number becomes the Flow_ID. The error estimate is kept
/// in place of the controller, and rounded up to a TSC code. A PTP timestamp counts as relative,
/// since it is in TAI. `extended` is set if a reflector only copied the sequence number, whose gaps
/// are then the way there's and not its own.
bool decode_stamp(Bytes bytes, Signature& signature);

/// Those fields, and zeros for the rest.
std::array<std::uint8_t, stamp_size> encode_stamp(const Signature& signature);

}  // namespace spanwise::ippms
