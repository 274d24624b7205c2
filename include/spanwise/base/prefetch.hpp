// Asks for memory ahead of its use.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

namespace spanwise {

/// The address need not be valid.
template <bool ToWrite = false, typename T>
void prefetch(const T* object, std::size_t size = sizeof(T)) {
  constexpr std::size_t cache_line = 64;
  for (std::size_t offset = 0; offset < size; offset += cache_line) {
    const std::uintptr_t address = std::bit_cast<std::uintptr_t>(object) + offset;
    __builtin_prefetch(std::bit_cast<const void*>(address), ToWrite ? 1 : 0);
  }
  asm volatile("");  // or GCC drops calls to a function that only prefetches, as having no effect
}

/// The element `count` places further on, even if that lies outside the array.
template <typename T>
void prefetch_onward(const T* element, std::size_t count, std::size_t size = sizeof(T)) {
  prefetch(std::bit_cast<const T*>(std::bit_cast<std::uintptr_t>(element) + count * sizeof(T)),
           size);
}

}  // namespace spanwise
