#include "spanwise/correlate/window.hpp"

#include <sys/mman.h>

namespace spanwise::correlate {

static_assert(sizeof(Sighting) == 8 && sizeof(Record) == 48, "docs/limits.md gives these sizes");

void* map_pages(std::size_t size) {
  void* const memory =
      mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc{};
  madvise(memory, size, MADV_HUGEPAGE);
  return memory;
}

void Unmap::operator()(void* memory) const { munmap(memory, size); }

void Window::widen(std::size_t points) {
  if (points <= points_) return;
  spare_ = {};
  for (Chunk& old : chunks_) {
    if (!old.records) continue;
    Pages<Sighting> wider = make_pages<Sighting>(chunk_size * points);
    for (std::size_t i = 0; i < chunk_size; ++i) {
      std::copy_n(old.sightings.get() + i * points_, points_, wider.get() + i * points);
    }
    old.sightings = std::move(wider);
  }
  points_ = points;
}

RecordId Window::append() {
  if (end_ % chunk_size == 0) {
    if (!spare_.records) {
      spare_ = {make_pages<Record>(chunk_size), make_pages<Sighting>(chunk_size * points_)};
    }
    chunk(end_) = std::exchange(spare_, {});
  }
  (*this)[end_] = {};
  for (Sighting& sighting : sightings(end_)) sighting = {};
  return end_++;
}

void Window::pop_front() {
  if (++front_ % chunk_size == 0) spare_ = std::exchange(chunk(front_ - 1), {});
}

}  // namespace spanwise::correlate
