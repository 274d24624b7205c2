// Lets the HTTP server's threads see the measurement as it stands, without locking it: they ask,
// and the measuring thread answers between two steps.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>

#include "spanwise/report/result.hpp"

namespace spanwise::app {

class Present {
 public:
  using Snapshot = std::shared_ptr<const report::Result>;

  explicit Present(std::function<report::Result()> look) : look_(std::move(look)) {}

  /// On the measuring thread.
  void answer();
  void expire();
  /// On any other. The result is at most half a second old. Throws Error if no answer comes.
  Snapshot ask();

 private:
  std::function<report::Result()> look_;
  std::mutex mutex_;
  std::condition_variable answered_;
  bool asked_ = false;
  Snapshot latest_;
  std::chrono::steady_clock::time_point fresh_until_;
};

}  // namespace spanwise::app
