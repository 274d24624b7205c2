// The hashes by which passive packets are selected.
#pragma once

#include <array>

#include "spanwise/base/bytes.hpp"

namespace spanwise::probe {

/// Bob Jenkins' hash of 1996, as RFC 5475 appendix A.2 gives it.
std::uint32_t bob_hash(Bytes bytes, std::uint32_t initial);

/// A secret function of a word: the first 32 bits of AES-128 of the word and 64 zeros, both read as
/// little-endian. The digests are exported, and must not give away which ones are picked next.
class KeyedHash {
 public:
  using Block = std::array<std::uint8_t, 16>;

  explicit KeyedHash(const Block& key);

  std::uint32_t operator()(std::uint64_t word) const;

  /// Replaces each word by its hash. It uses the processor's instructions where it has them, and
  /// those work on several words at once.
  void apply(std::span<std::uint64_t> words) const;
  std::uint32_t by_library(std::uint64_t word) const;

 private:
  alignas(16) std::array<Block, 11> round_keys_{};  ///< the first is the key
};

}  // namespace spanwise::probe
