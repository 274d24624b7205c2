// Whether a test packet's payload is what was sent (IPER, O.211 6.9.3).
#pragma once

#include "spanwise/ippms/locate.hpp"

namespace spanwise::observe {

/// For Observation::content.
std::uint16_t content_of(const packet::Packet& packet, const ippms::Location& signature);

}  // namespace spanwise::observe
