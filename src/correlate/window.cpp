#include "spanwise/correlate/window.hpp"

namespace spanwise::correlate {

static_assert(sizeof(Sighting) == 8 && sizeof(Record) == 48, "docs/limits.md gives these sizes");

void Window::widen(std::size_t points) {
  if (points <= points_) return;
  const std::size_t stride = sizeof(Record) + points * sizeof(Sighting);
  spare_.reset();
  supply_.reset();
  for (Pages<std::byte>& chunk : chunks_) {
    if (!chunk) continue;
    Pages<std::byte> wider = make_pages<std::byte>(chunk_size * stride);
    for (std::size_t i = 0; i < chunk_size; ++i) {
      std::memcpy(wider.get() + i * stride, chunk.get() + i * stride_, stride_);
    }
    chunk = std::move(wider);
  }
  points_ = points;
  stride_ = stride;
}

/// Clearing a few records ahead costs less than clearing each, and leaves them in the cache.
[[gnu::noinline]] void Window::prepare_end() {
  if (end_ % chunk_size == 0) chunks_[end_ / chunk_size % chunk_slots] = new_chunk();
  std::memset(static_cast<void*>(&(*this)[end_]), 0, cleared_at_once * stride_);
}

Pages<std::byte> Window::new_chunk() {
  if (spare_) return std::move(spare_);
  if (!helped_ || size() == 0) return make_pages<std::byte>(chunk_size * stride_);
  if (!supply_) supply_ = std::make_unique<PageSupply>(chunk_size * stride_);
  return supply_->take();
}

void Window::pop_front() {
  if (++front_ % chunk_size == 0)
    spare_ = std::move(chunks_[(front_ - 1) / chunk_size % chunk_slots]);
}

}  // namespace spanwise::correlate
