#include "spanwise/base/pages.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <bit>
#include <cstdint>

namespace spanwise {

void* map_pages(std::size_t size) {
  // Only an aligned stretch can be a huge page, so take more and give back both ends.
  const std::size_t slack = size >= huge_page ? huge_page : 0;
  void* const taken =
      mmap(nullptr, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (taken == MAP_FAILED) throw std::bad_alloc{};
  if (slack == 0) return taken;
  const auto page = static_cast<std::size_t>(getpagesize());
  const std::size_t before = -std::bit_cast<std::uintptr_t>(taken) % huge_page;
  std::byte* const memory = static_cast<std::byte*>(taken) + before;
  if (before > 0) munmap(taken, before);
  munmap(memory + (size + page - 1) / page * page, slack - before);
  madvise(memory, size, MADV_HUGEPAGE);
  return memory;
}

void Unmap::operator()(void* memory) const { munmap(memory, size); }

}  // namespace spanwise
