// What the collector serves over HTTP: the page, its JSON, the metrics and its health.
#pragma once

#include <atomic>

#include "serve/meters.hpp"
#include "serve/present.hpp"
#include "spanwise/history/store.hpp"
#include "spanwise/report/json.hpp"

namespace spanwise::app {

class Site {
 public:
  struct Sources {
    /// The points and troubles since the start.
    std::function<report::Result()> status;
    /// The interval that is not yet in the history. It has no `interval` if there is none.
    std::function<report::Result()> open_interval;
  };

  /// `top` is the number of passive streams to list.
  Site(const history::Store& history, const Sources& sources, std::size_t top)
      : history_(history), status_(sources.status), open_(sources.open_interval), top_(top) {}

  /// On the measuring thread, before the interval goes into the history.
  void add(const report::Report& interval);
  /// On the measuring thread, between its steps.
  void answer() {
    status_.answer();
    open_.answer();
  }

  web::Routes routes();

 private:
  report::Json summary(const web::Query& query);

  const history::Store& history_;
  Present status_;
  Present open_;
  Meters meters_;
  std::size_t top_;
  std::atomic<std::uint64_t> closed_ = 0;  ///< intervals
};

}  // namespace spanwise::app
