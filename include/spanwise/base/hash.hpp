// The 64-bit hashes behind digests and table keys. Their values are the same on every machine.
#pragma once

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "spanwise/base/bytes.hpp"

namespace spanwise {

inline std::uint64_t hash_bytes(Bytes bytes, std::uint64_t seed = 0) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

/// Folds `value` into `hash`, so that every bit of either moves every bit of the result.
constexpr std::uint64_t mix(std::uint64_t hash, std::uint64_t value) {
  hash = (hash ^ value * 0x9E37'79B9'7F4A'7C15) * 0xD6E8'FEB8'6659'FD93;
  hash = (hash ^ hash >> 32) * 0xD6E8'FEB8'6659'FD93;
  return hash ^ hash >> 32;
}

}  // namespace spanwise
