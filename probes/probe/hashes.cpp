#include "probe/hashes.hpp"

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

}  // namespace spanwise::probe
