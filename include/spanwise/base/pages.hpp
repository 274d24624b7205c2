// Zeroed memory for large tables and queues, straight from the kernel.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

namespace spanwise {

struct Unmap {
  std::size_t size = 0;
  void operator()(void* memory) const;
};

template <typename T>
using Pages = std::unique_ptr<T, Unmap>;

inline constexpr std::size_t huge_page = 2 << 20;

/// On huge pages where it can. Faults and address translation would otherwise cost more than the
/// work.
void* map_pages(std::size_t size);

/// No constructor or destructor is run.
template <typename T>
Pages<T> make_pages(std::size_t count) {
  return {static_cast<T*>(map_pages(count * sizeof(T))), Unmap{count * sizeof(T)}};
}

/// An array that grows at its end and never moves an element.
template <typename T>
class StableArray {
 public:
  StableArray() = default;
  StableArray(const StableArray&) = delete;
  StableArray& operator=(const StableArray&) = delete;
  ~StableArray() {
    for (std::size_t i = 0; i < size_; ++i) std::destroy_at(&(*this)[i]);
  }

  std::size_t size() const { return size_; }
  T& operator[](std::size_t i) const { return blocks_[i / block_size].get()[i % block_size]; }

  void grow_to(std::size_t size) {
    for (; size_ < size; ++size_) {
      if (size_ % block_size == 0) blocks_.push_back(make_pages<T>(block_size));
      std::construct_at(&(*this)[size_]);
    }
  }

  /// Puts a new element in the place of an old one.
  void renew(std::size_t i) {
    std::destroy_at(&(*this)[i]);
    std::construct_at(&(*this)[i]);
  }

 private:
  static constexpr std::size_t block_size = 1 << 15;

  std::vector<Pages<T>> blocks_;
  std::size_t size_ = 0;
};

}  // namespace spanwise
