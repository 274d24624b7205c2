// The 64-bit hashes behind digests and table keys. Their values are the same on every machine.
#pragma once

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "spanwise/base/bytes.hpp"

namespace spanwise {

inline std::uint64_t hash_bytes(Bytes bytes, std::uint64_t seed = 0) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

/// Hashes two words with one wide multiplication. The constants keep zeros from erasing the other.
constexpr std::uint64_t mix(std::uint64_t a, std::uint64_t b) {
  __extension__ using Wide = unsigned __int128;
  const Wide product = Wide{a ^ 0x9E37'79B9'7F4A'7C15} * (b ^ 0xD6E8'FEB8'6659'FD93);
  return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
}

}  // namespace spanwise
