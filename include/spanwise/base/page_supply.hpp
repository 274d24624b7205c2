// Blocks of pages that another thread has touched already. A page's first touch costs more than
// filling it, and in a virtual machine up to thirty times more.
#pragma once

#include <thread>

#include "spanwise/base/channel.hpp"
#include "spanwise/base/pages.hpp"

namespace spanwise {

class PageSupply {
 public:
  explicit PageSupply(std::size_t block_size);
  ~PageSupply() { ready_.close(); }

  /// Zeroed. Throws std::bad_alloc.
  Pages<std::byte> take();

 private:
  void work(std::size_t block_size);

  Channel<Pages<std::byte>> ready_{2};
  std::jthread thread_;
};

}  // namespace spanwise
