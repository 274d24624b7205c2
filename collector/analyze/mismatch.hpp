// Explains why captures have nothing in common.
#pragma once

#include "spanwise/report/result.hpp"

namespace spanwise::app {

/// Throws Error, with the likeliest cause and a next step, if no packet was followed anywhere.
void require_something_to_compare(const report::Result& result);

}  // namespace spanwise::app
