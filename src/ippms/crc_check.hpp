// The test of a signature's CRC, which runs on a good part of all packets.
#pragma once

#include "spanwise/ippms/signature.hpp"

namespace spanwise::ippms {

bool has_valid_crc(std::span<const std::uint8_t, signature_size> bytes);

}  // namespace spanwise::ippms
