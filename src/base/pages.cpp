#include "spanwise/base/pages.hpp"

#include <sys/mman.h>

namespace spanwise {

void* map_pages(std::size_t size) {
  void* const memory =
      mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc{};
  madvise(memory, size, MADV_HUGEPAGE);
  return memory;
}

void Unmap::operator()(void* memory) const { munmap(memory, size); }

}  // namespace spanwise
