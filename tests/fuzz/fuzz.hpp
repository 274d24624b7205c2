// What the fuzz targets share. Each defines `fuzz`, for which only Error is a fair way to fail.
#pragma once

#include <cstdlib>
#include <string>

#include "spanwise/base/bytes.hpp"

namespace spanwise::test {

void fuzz(Bytes input);

/// The path of a file that holds the bytes until the next call.
std::string as_file(Bytes bytes);

inline void require(bool condition) {
  if (!condition) std::abort();
}

}  // namespace spanwise::test
