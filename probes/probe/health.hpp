// The probe's counters, for /metrics and /healthz.
#pragma once

#include <mutex>

#include "spanwise/ipfix/reports.hpp"
#include "spanwise/web/http.hpp"

namespace spanwise::probe {

class Health {
 public:
  explicit Health(std::string point) : point_(std::move(point)) {}

  /// After each heartbeat.
  void update(const ipfix::Counters& counters);
  ipfix::Counters counters() const;

  web::Routes routes() const;

 private:
  web::Reply metrics() const;
  web::Reply health() const;

  std::string point_;
  mutable std::mutex mutex_;
  ipfix::Counters counters_;
  std::chrono::steady_clock::time_point updated_ = std::chrono::steady_clock::now();
};

}  // namespace spanwise::probe
