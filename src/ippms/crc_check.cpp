#include "crc_check.hpp"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace spanwise::ippms {
namespace {

[[gnu::noinline, gnu::cold]] bool check_by_library(SignatureBytes bytes) {
  return crc32(bytes.first<signature_size - 4>()) == Cursor{bytes.last<4>()}.u32();
}

#ifdef __x86_64__
constexpr std::uint64_t polynomial = 0x1'04C1'1DB7;

/// x to that power, modulo the polynomial.
constexpr std::int64_t power_of_x(int power) {
  std::uint64_t rest = 1;
  for (int i = 0; i < power; ++i) rest = rest << 1 ^ (rest >> 31) * polynomial;
  return static_cast<std::int64_t>(rest);
}

/// The polynomial's inverse modulo x^64. Multiplying by it divides a multiple of the polynomial.
constexpr std::int64_t inverse_polynomial() {
  std::uint64_t inverse = 0;
  std::uint64_t rest = 1;
  for (int bit = 0; bit < 64; ++bit) {
    inverse |= (rest & 1) << bit;
    rest = (rest ^ (rest & 1) * polynomial) >> 1;
  }
  return static_cast<std::int64_t>(inverse);
}

/// The carry-less product of the halves that `Halves` picks. Its intrinsic could not be inlined
/// into code that must also run on processors without it.
template <int Halves>
__m128i multiply(__m128i a, __m128i b) {
  asm volatile("pclmulqdq %2, %1, %0" : "+x"(a) : "x"(b), "n"(Halves));
  return a;
}

/// Likewise.
__m128i load_reversed(const std::uint8_t* bytes) {
  __m128i word = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes));
  asm volatile("pshufb %1, %0"
               : "+x"(word)
               : "x"(_mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)));
  return word;
}

/// With its first and last 32 bits inverted, a valid signature is a multiple of the polynomial.
/// A general CRC routine takes three times as long to set up as this takes in all.
bool check_by_multiplying(SignatureBytes bytes) {
  constexpr std::int64_t x64 = power_of_x(64);
  constexpr std::int64_t x128 = power_of_x(128);
  constexpr std::int64_t x192 = power_of_x(192);
  constexpr std::int64_t inverse = inverse_polynomial();
  const __m128i high = load_reversed(bytes.data()) ^ _mm_set_epi32(-1, 0, 0, 0);
  const __m128i low = load_reversed(bytes.data() + 16) ^ _mm_set_epi32(0, 0, 0, -1);
  const __m128i far = _mm_set_epi64x(x192, x128);
  const __m128i near = _mm_set_epi64x(inverse, x64);
  const __m128i bits96 = multiply<0x11>(high, far) ^ multiply<0x00>(high, far) ^
                         multiply<0x01>(low, near) ^ _mm_move_epi64(low);
  const __m128i bits64 = multiply<0x01>(bits96, near) ^ _mm_move_epi64(bits96);
  // The quotient has only 32 bits if the division is exact.
  return _mm_cvtsi128_si64(multiply<0x10>(bits64, near)) >> 32 == 0;
}
#endif

}  // namespace

bool has_valid_crc(SignatureBytes bytes) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("pclmul")) return check_by_multiplying(bytes);
#endif
  return check_by_library(bytes);
}

}  // namespace spanwise::ippms
