#include "spanwise/base/page_supply.hpp"

namespace spanwise {

PageSupply::PageSupply(std::size_t block_size) : thread_([=, this] { work(block_size); }) {}

Pages<std::byte> PageSupply::take() {
  std::optional<Pages<std::byte>> block = ready_.pop();
  if (!block) throw std::bad_alloc{};
  return std::move(*block);
}

void PageSupply::work(std::size_t block_size) try {
  constexpr std::size_t page_size = 4096;
  for (;;) {
    Pages<std::byte> block = make_pages<std::byte>(block_size);
    for (std::size_t at = 0; at < block_size; at += page_size) block.get()[at] = {};
    if (!ready_.push(std::move(block))) return;
  }
} catch (const std::bad_alloc&) {
  ready_.close();
}

}  // namespace spanwise
