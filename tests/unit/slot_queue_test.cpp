#include "spanwise/base/slot_queue.hpp"

#include <gtest/gtest.h>

#include <deque>
#include <random>

namespace spanwise {
namespace {

std::uint32_t word_in(const std::byte* slot) {
  std::uint32_t word = 0;
  std::memcpy(&word, slot, sizeof word);
  return word;
}

TEST(SlotQueue, HoldsWhatADequeDoesWhileItGrowsShrinksAndWidens) {
  SlotQueue<1 << 12> queue{4};
  std::deque<std::uint32_t> model;
  std::mt19937 random{1};  // NOLINT(cert-msc*): the same run every time
  // Empty, at the end of a block, and in the middle of one.
  for (const std::size_t size : {4096U, 0U, 20'000U, 3U, 0U, 5000U, 4999U, 30'000U, 0U, 1U}) {
    while (model.size() < size) {
      model.push_back(static_cast<std::uint32_t>(random()));
      std::memcpy(queue.push(), &model.back(), 4);
    }
    for (; model.size() > size; model.pop_front(), queue.pop())
      ASSERT_EQ(word_in(queue.front_slot()), model.front());

    queue.widen(queue.slot_size() + 4);
    ASSERT_EQ(queue.size(), size);
    for (std::uint32_t i = 0; i < size; ++i) {
      const std::byte* const slot = queue[queue.front() + i];
      ASSERT_EQ(word_in(slot), model[i]);
      ASSERT_EQ(word_in(slot + queue.slot_size() - 4), 0U);
    }
  }
}

}  // namespace
}  // namespace spanwise
