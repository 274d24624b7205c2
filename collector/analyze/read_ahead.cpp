#include "analyze/read_ahead.hpp"

namespace spanwise::app {
namespace {

/// Another core last had `room`. Assigning over old elements comes down to memcpy, which takes
/// memory over several times faster than writing them one by one.
std::optional<observe::Batch> read_through(observe::Observations& scratch, Feed& feed,
                                           observe::Observations room) {
  std::optional<observe::Batch> batch = feed.read(std::move(scratch));
  if (!batch) return batch;
  room = batch->observations;
  scratch = std::exchange(batch->observations, std::move(room));
  return batch;
}

}  // namespace

ReadAhead::ReadAhead(std::deque<Feed>& feeds, unsigned threads) {
  for (Feed& feed : feeds) lanes_.emplace_back().feed = &feed;
  while (threads_.size() < std::min<std::size_t>(threads, feeds.size()))
    threads_.emplace_back([this] { work(); });
}

ReadAhead::~ReadAhead() {
  const std::scoped_lock lock{mutex_};
  stopping_ = true;
  room_.notify_all();
}

std::optional<observe::Batch> ReadAhead::next(PointId point, observe::Observations spent) {
  Lane& lane = lanes_[index(point)];
  if (threads_.empty()) return lane.feed->read(std::move(spent));

  std::unique_lock lock{mutex_};
  if (!spent.empty()) spent_.push_back(std::move(spent));
  while (!failure_ && !lane.ended && lane.ready.empty()) {
    // Reading for another point is better than sleeping, and evens out the work.
    if (Lane* const other = lane.busy ? neediest() : &lane) {
      read(*other, lock, nullptr);
    } else {
      filled_.wait(lock);
    }
  }
  if (failure_) std::rethrow_exception(failure_);
  if (lane.ready.empty()) return std::nullopt;
  observe::Batch batch = std::move(lane.ready.front());
  lane.ready.pop_front();
  // Waking a thread for every batch would cost more than reading it.
  if (lane.ready.size() <= depth / 2) room_.notify_one();
  return batch;
}

ReadAhead::Lane* ReadAhead::neediest() {
  Lane* best = nullptr;
  for (Lane& lane : lanes_) {
    if (!lane.busy && !lane.ended && lane.ready.size() < (best ? best->ready.size() : depth))
      best = &lane;
  }
  return best;
}

void ReadAhead::work() {
  observe::Observations scratch;
  std::unique_lock lock{mutex_};
  while (!stopping_ && !failure_) {
    if (Lane* const lane = neediest()) {
      read(*lane, lock, &scratch);
    } else {
      room_.wait(lock);
    }
  }
}

/// Only the other threads have a `scratch`.
void ReadAhead::read(Lane& lane, std::unique_lock<std::mutex>& lock,
                     observe::Observations* scratch) {
  lane.busy = true;
  observe::Observations room;
  if (!spent_.empty()) {
    room = std::move(spent_.back());
    spent_.pop_back();
  }
  lock.unlock();
  std::optional<observe::Batch> batch;
  std::exception_ptr failure;
  try {
    batch = scratch ? read_through(*scratch, *lane.feed, std::move(room))
                    : lane.feed->read(std::move(room));
  } catch (...) {
    failure = std::current_exception();
  }
  lock.lock();
  if (failure) failure_ = failure;
  if (batch) lane.ready.push_back(std::move(*batch));
  lane.ended = !batch;
  lane.busy = false;
  filled_.notify_one();
}

}  // namespace spanwise::app
