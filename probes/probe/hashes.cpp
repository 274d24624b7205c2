#include "probe/hashes.hpp"

#include <openssl/evp.h>

#include <memory>
#include <optional>
#include <utility>

#include "spanwise/base/error.hpp"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace spanwise::probe {
namespace {

void stir(std::array<std::uint32_t, 3>& state) {
  constexpr std::array shifts{13, 8, 13, 12, 16, 5, 3, 10, 15};
  for (std::size_t round = 0; round < shifts.size(); ++round) {
    std::uint32_t& word = state[round % 3];
    const std::uint32_t other = state[(round + 2) % 3];
    word = (word - state[(round + 1) % 3] - other) ^
           (round % 3 == 1 ? other << shifts[round] : other >> shifts[round]);
  }
}

#ifdef __x86_64__
using RoundKeys = std::array<KeyedHash::Block, 11>;

__m128i load(const KeyedHash::Block& block) {
  return _mm_load_si128(reinterpret_cast<const __m128i*>(block.data()));
}

/// FIPS 197, 5.2. With four equal columns, the last round of AES is just SubWord and an XOR.
[[gnu::target("aes,ssse3")]] void expand(RoundKeys& keys) {
  constexpr std::array constants{1, 2, 4, 8, 16, 32, 64, 128, 27, 54};
  for (std::size_t round = 0; round < constants.size(); ++round) {
    __m128i key = load(keys[round]);
    const __m128i rotated = _mm_shuffle_epi8(key, _mm_set1_epi32(0x0C0F'0E0D));
    key ^= _mm_slli_si128(key, 4);
    key ^= _mm_slli_si128(key, 8);
    key ^= _mm_aesenclast_si128(rotated, _mm_set1_epi32(constants[round]));
    std::memcpy(keys[round + 1].data(), &key, sizeof key);
  }
}

[[gnu::target("aes")]] void encrypt(std::span<std::uint64_t> words, const RoundKeys& keys) {
  for (std::uint64_t& word : words) {
    __m128i state = _mm_cvtsi64_si128(static_cast<std::int64_t>(word)) ^ load(keys.front());
    for (std::size_t round = 1; round + 1 < keys.size(); ++round)
      state = _mm_aesenc_si128(state, load(keys[round]));
    word = static_cast<std::uint32_t>(
        _mm_cvtsi128_si32(_mm_aesenclast_si128(state, load(keys.back()))));
  }
}

/// Returns the few words that are left over.
[[gnu::target("vaes,avx2")]] std::span<std::uint64_t> encrypt_in_fours(
    std::span<std::uint64_t> words, const RoundKeys& keys) {
  for (; words.size() >= 4; words = words.subspan(4)) {
    __m256i four{};
    std::memcpy(&four, words.data(), sizeof four);
    __m256i key = _mm256_broadcastsi128_si256(load(keys.front()));
    __m256i even = _mm256_unpacklo_epi64(four, __m256i{}) ^ key;
    __m256i odd = _mm256_unpackhi_epi64(four, __m256i{}) ^ key;
    for (std::size_t round = 1; round + 1 < keys.size(); ++round) {
      key = _mm256_broadcastsi128_si256(load(keys[round]));
      even = _mm256_aesenc_epi128(even, key);
      odd = _mm256_aesenc_epi128(odd, key);
    }
    key = _mm256_broadcastsi128_si256(load(keys.back()));
    four = UINT32_MAX & _mm256_unpacklo_epi64(_mm256_aesenclast_epi128(even, key),
                                              _mm256_aesenclast_epi128(odd, key));
    std::memcpy(words.data(), &four, sizeof four);
  }
  return words;
}
#endif

}  // namespace

std::uint32_t bob_hash(Bytes bytes, std::uint32_t initial) {
  constexpr std::uint32_t golden_ratio = 0x9E37'79B9;
  constexpr std::size_t block = 12;
  std::array<std::uint32_t, 3> state{golden_ratio, golden_ratio, initial};
  Cursor in{bytes, std::endian::little};
  while (in.rest().size() >= block) {
    for (std::uint32_t& word : state) word += in.u32();
    stir(state);
  }
  // In the last block, the lowest byte of the third word belongs to the length.
  state[2] += static_cast<std::uint32_t>(bytes.size());
  for (std::size_t i = 0; const std::uint8_t byte : in.rest()) {
    state[i / 4] += std::uint32_t{byte} << 8 * (i % 4 + i / 8);
    ++i;
  }
  stir(state);
  return state[2];
}

KeyedHash::KeyedHash(const Block& key) : round_keys_{key} {
#ifdef __x86_64__
  if (__builtin_cpu_supports("aes")) expand(round_keys_);
#endif
}

std::uint32_t KeyedHash::operator()(std::uint64_t word) const {
  apply({&word, 1});
  return static_cast<std::uint32_t>(word);
}

void KeyedHash::apply(std::span<std::uint64_t> words) const {
#ifdef __x86_64__
  if (__builtin_cpu_supports("aes")) {
    if (__builtin_cpu_supports("vaes")) words = encrypt_in_fours(words, round_keys_);
    encrypt(words, round_keys_);
    return;
  }
#endif
  for (std::uint64_t& word : words) word = by_library(word);
}

[[gnu::noinline]] std::uint32_t KeyedHash::by_library(std::uint64_t word) const {
  thread_local const std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> cipher{
      EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free};
  static thread_local std::optional<Block> key;
  if (std::exchange(key, round_keys_[0]) != round_keys_[0])
    EVP_EncryptInit_ex(cipher.get(), EVP_aes_128_ecb(), nullptr, round_keys_[0].data(), nullptr);
  Block block{};
  store(block, 0, __builtin_bswap64(word));
  int size = 0;
  if (EVP_EncryptUpdate(cipher.get(), block.data(), &size, block.data(), sizeof block) != 1)
    throw Error("OpenSSL offers no AES, which the keyed hash needs. Use --hash bob.");
  return Cursor{block, std::endian::little}.u32();
}

}  // namespace spanwise::probe
