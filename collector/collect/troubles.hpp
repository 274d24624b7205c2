// Counts what the collector refuses or fails to do, from any thread.
#pragma once

#include <mutex>

#include "spanwise/base/time.hpp"
#include "spanwise/report/trouble.hpp"

namespace spanwise::app {

class TroubleLog {
 public:
  /// Logs the first of each kind in a while.
  void count(report::Trouble trouble, const std::string& detail);
  report::Troubles counts() const;

 private:
  mutable std::mutex mutex_;
  report::Troubles counts_{};
  std::array<Time, report::trouble_kinds.size()> quiet_until_{};
};

}  // namespace spanwise::app
