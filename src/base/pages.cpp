#include "spanwise/base/pages.hpp"

#include <sys/mman.h>

namespace spanwise {

void* map_pages(std::size_t size, Access access) {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | (access == Access::in_order ? MAP_POPULATE : 0);
  void* const memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, flags, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc{};
  if (access == Access::random) madvise(memory, size, MADV_HUGEPAGE);
  return memory;
}

void Unmap::operator()(void* memory) const { munmap(memory, size); }

}  // namespace spanwise
