// A thread that has the kernel back fresh pages before they are needed. A page's first touch costs
// more than filling it, and in a virtual machine up to thirty times more.
#pragma once

#include <span>
#include <thread>

#include "spanwise/base/channel.hpp"

namespace spanwise {

class Prefaulter {
 public:
  Prefaulter() = default;
  Prefaulter(const Prefaulter&) = delete;
  Prefaulter& operator=(const Prefaulter&) = delete;
  ~Prefaulter() { wanted_.close(); }

  /// The pages keep their content, and may be used or unmapped at any time.
  void prepare(std::span<std::byte> pages);

 private:
  Channel<std::span<std::byte>> wanted_{16};
  std::jthread thread_;
};

}  // namespace spanwise
