// The hashes by which passive packets are selected.
#pragma once

#include <array>

#include "spanwise/base/bytes.hpp"

namespace spanwise::probe {

/// Bob Jenkins' hash of 1996, as RFC 5475 appendix A.2 gives it.
std::uint32_t bob_hash(Bytes bytes, std::uint32_t initial);

using SipKey = std::array<std::uint64_t, 2>;

/// SipHash-1-3 of one little-endian word. It runs for every packet, and a library's routine for
/// messages of any length takes a seventh of the probe's time.
constexpr std::uint64_t sip_hash(std::uint64_t word, const SipKey& key) {
  std::uint64_t a = key[0] ^ 0x736F'6D65'7073'6575;
  std::uint64_t b = key[1] ^ 0x646F'7261'6E64'6F6D;
  std::uint64_t c = key[0] ^ 0x6C79'6765'6E65'7261;
  std::uint64_t d = key[1] ^ 0x7465'6462'7974'6573;
  const auto stir = [&] {
    b = std::rotl(b, 13) ^ (a += b);
    d = std::rotl(d, 16) ^ (c += d);
    a = std::rotl(a, 32);
    d = std::rotl(d, 21) ^ (a += d);
    b = std::rotl(b, 17) ^ (c += b);
    c = std::rotl(c, 32);
  };
  for (const std::uint64_t block : {word, std::uint64_t{sizeof word} << 56}) {
    d ^= block;
    stir();
    a ^= block;
  }
  c ^= 0xFF;
  for (int round = 0; round < 3; ++round) stir();
  return a ^ b ^ c ^ d;
}

}  // namespace spanwise::probe
