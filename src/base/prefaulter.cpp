#include "spanwise/base/prefaulter.hpp"

#include <sys/mman.h>

namespace spanwise {

void Prefaulter::prepare(std::span<std::byte> pages) {
  wanted_.push(pages);
  if (thread_.joinable()) return;
  thread_ = std::jthread{[this] {
    // Before Linux 5.14 this fails, and the pages come at their first touch.
    while (const auto next = wanted_.pop())
      madvise(next->data(), next->size(), MADV_POPULATE_WRITE);
  }};
}

}  // namespace spanwise
