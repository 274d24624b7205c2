// Every link type, tag and tunnel that the decoder opens, written out from its specification.
#pragma once

#include "simulator/scenario.hpp"

namespace spanwise::test {

/// Bytes from hexadecimal digits; spaces are ignored.
sim::Buffer hex(std::string_view digits);

inline sim::Buffer join(sim::Buffer a, const sim::Buffer& b) {
  std::ranges::copy(b, std::back_inserter(a));
  return a;
}

const std::vector<sim::Encapsulation>& encapsulations();
const sim::Encapsulation& encapsulation(std::string_view name);

}  // namespace spanwise::test
