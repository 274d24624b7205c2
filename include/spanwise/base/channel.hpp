// A bounded queue between two threads.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

namespace spanwise {

template <typename T>
class Channel {
 public:
  explicit Channel(std::size_t capacity) : capacity_(capacity) {}

  /// Waits for room. Returns false if the channel was closed.
  bool push(T item) {
    std::unique_lock lock{mutex_};
    // Once full, wait until half is free: waking for every item would cost more than the work.
    if (items_.size() >= capacity_) {
      room_.wait(lock, [&] { return closed_ || items_.size() <= capacity_ / 2; });
    }
    if (closed_) return false;
    items_.push_back(std::move(item));
    filled_.notify_one();
    return true;
  }

  /// Waits for an item. Returns nothing once the channel is closed and empty.
  std::optional<T> pop() {
    std::unique_lock lock{mutex_};
    filled_.wait(lock, [&] { return closed_ || !items_.empty(); });
    return take();
  }

  std::optional<T> try_pop() {
    const std::scoped_lock lock{mutex_};
    return take();
  }

  void close() {
    const std::scoped_lock lock{mutex_};
    closed_ = true;
    room_.notify_all();
    filled_.notify_all();
  }

 private:
  std::optional<T> take() {
    if (items_.empty()) return std::nullopt;
    std::optional<T> item{std::move(items_.front())};
    items_.pop_front();
    if (items_.size() == capacity_ / 2) room_.notify_all();
    return item;
  }

  std::size_t capacity_;
  std::mutex mutex_;
  std::condition_variable room_;
  std::condition_variable filled_;
  std::deque<T> items_;
  bool closed_ = false;
};

}  // namespace spanwise
