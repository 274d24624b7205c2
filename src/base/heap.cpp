#include "spanwise/base/heap.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <new>

namespace spanwise {
namespace {

char* heap_start = nullptr;
std::atomic<char*> heap_end = nullptr;

}  // namespace

void tune_heap() {
  constexpr int step = 64 << 20;
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 2 * step);
  mallopt(M_TOP_PAD, step);
  mallopt(M_ARENA_MAX, 1);
  heap_start = static_cast<char*>(sbrk(0));
  void* volatile grown = operator new(1 << 20);
  operator delete(grown);
  follow_heap();
}

void follow_heap() {
  auto* const end = static_cast<char*>(sbrk(0));
  if (heap_start && end > heap_start && heap_end.exchange(end) != end)
    madvise(heap_start, static_cast<std::size_t>(end - heap_start), MADV_HUGEPAGE);
}

}  // namespace spanwise
