// Reads the feeds on other threads while the correlator works.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "analyze/feed.hpp"

namespace spanwise::app {

class ReadAhead {
 public:
  /// With no threads, `next` does the reading itself.
  ReadAhead(std::deque<Feed>& feeds, unsigned threads);
  ~ReadAhead();

  /// Nothing at the feed's end. Throws what reading it threw. `spent` is memory to use again.
  std::optional<observe::Batch> next(PointId point, observe::Observations spent);

 private:
  static constexpr std::size_t depth = 8;

  struct Lane {
    Feed* feed = nullptr;
    std::deque<observe::Batch> ready;
    bool busy = false;
    bool ended = false;
  };

  void work();
  Lane* neediest();
  void read(Lane& lane, std::unique_lock<std::mutex>& lock, observe::Observations* scratch);

  std::mutex mutex_;
  std::condition_variable room_;
  std::condition_variable filled_;
  std::deque<Lane> lanes_;
  std::vector<observe::Observations> spent_;
  std::exception_ptr failure_;
  bool stopping_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace spanwise::app
