// An exact sum of any number of 64-bit values.
#pragma once

#include <cstdint>

namespace spanwise::metrics {

__extension__ using Wide = __int128;

/// Adding to it takes half the instructions that GCC spends on a Wide.
class Sum {
 public:
  Sum() = default;
  explicit Sum(Wide value)
      : low_(static_cast<std::int64_t>(value)),
        wraps_(static_cast<std::int64_t>((value - low_) >> 64)) {}

  void add(std::int64_t value) {
    if (__builtin_add_overflow(low_, value, &low_)) [[unlikely]]
      wraps_ += value < 0 ? -1 : 1;
  }
  void merge(const Sum& other) { *this = Sum{value() + other.value()}; }

  Wide value() const { return (Wide{wraps_} << 64) + low_; }
  std::int64_t low() const { return low_; }
  std::int64_t wraps() const { return wraps_; }

 private:
  std::int64_t low_ = 0;
  std::int64_t wraps_ = 0;
};

}  // namespace spanwise::metrics
