// A long queue of plain slots, whose size is chosen at run time.
#pragma once

#include <array>
#include <cstring>
#include <utility>

#include "spanwise/base/pages.hpp"

namespace spanwise {

/// Slots are numbered as they are added, modulo 2^32, and only `widen` moves them. Choose
/// `BlockSlots` so that a block fills a huge page.
template <std::uint32_t BlockSlots>
class SlotQueue {
 public:
  static constexpr std::uint32_t capacity = (1 << 28) - BlockSlots;

  explicit SlotQueue(std::size_t slot_size) : slot_size_(slot_size) {}

  /// Lengthens every slot with zeros.
  void widen(std::size_t slot_size) {
    spare_.reset();
    for (Pages<std::byte>& block : blocks_) {
      if (!block) continue;
      Pages<std::byte> wider = make_pages<std::byte>(BlockSlots * slot_size);
      for (std::size_t i = 0; i < BlockSlots; ++i)
        std::memcpy(wider.get() + i * slot_size, block.get() + i * slot_size_, slot_size_);
      block = std::move(wider);
    }
    slot_size_ = slot_size;
    if (front_ % BlockSlots != 0 || size() > 0) front_slot_ = (*this)[front_];
    if (end_ % BlockSlots != 0) end_slot_ = (*this)[end_];
  }

  /// The new slot may hold what an earlier one did.
  std::byte* push() {
    if (end_ % BlockSlots == 0) [[unlikely]]
      add_block();
    ++end_;
    return std::exchange(end_slot_, end_slot_ + slot_size_);
  }

  void pop() {
    front_slot_ += slot_size_;
    if (++front_ % BlockSlots == 0) [[unlikely]]
      drop_block();
  }

  std::byte* operator[](std::uint32_t number) const {
    return blocks_[place_of(number)].get() + number % BlockSlots * slot_size_;
  }
  std::byte* front_slot() const { return front_slot_; }
  const std::uint32_t& front() const { return front_; }
  std::uint32_t end() const { return end_; }
  std::uint32_t size() const { return end_ - front_; }
  std::size_t slot_size() const { return slot_size_; }

 private:
  static constexpr std::uint32_t places = capacity / BlockSlots + 1;

  static std::size_t place_of(std::uint32_t number) { return number / BlockSlots % places; }

  [[gnu::noinline]] void add_block() {
    const std::size_t block_size = BlockSlots * slot_size_;
    blocks_[place_of(end_)] = spare_ ? std::move(spare_) : make_pages<std::byte>(block_size);
    end_slot_ = (*this)[end_];
    if (size() == 0) front_slot_ = end_slot_;
  }

  [[gnu::noinline]] void drop_block() {
    spare_ = std::move(blocks_[place_of(front_ - 1)]);
    front_slot_ = (*this)[front_];
  }

  // Number 0, which a fresh table of numbers is full of, is not in the queue.
  std::uint32_t front_ = BlockSlots;
  std::uint32_t end_ = BlockSlots;
  std::size_t slot_size_;
  std::byte* front_slot_ = nullptr;
  std::byte* end_slot_ = nullptr;
  Pages<std::byte> spare_;
  std::array<Pages<std::byte>, places> blocks_;
};

}  // namespace spanwise
