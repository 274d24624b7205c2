// The test of a signature's CRC, which runs on a good part of all packets.
#pragma once

#include "spanwise/ippms/signature.hpp"

namespace spanwise::ippms {

using SignatureBytes = std::span<const std::uint8_t, signature_size>;

bool has_valid_crc(SignatureBytes bytes);

}  // namespace spanwise::ippms
