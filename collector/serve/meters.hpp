// The collector's /metrics. Labels are points, pairs of points and fixed codes, never streams.
#pragma once

#include <mutex>

#include "spanwise/report/findings.hpp"
#include "spanwise/web/exposition.hpp"

namespace spanwise::app {

class Meters {
 public:
  void add(const report::Report& interval);
  /// `status` has the points and the troubles, as counted since the start.
  web::Reply reply(const report::Result& status) const;

 private:
  struct SegmentMeter {
    metrics::Counts counts;
    metrics::Moments delay;
    metrics::Delays latest;  ///< of the last interval alone
    bool estimated = false;
  };

  struct PointMeter {
    std::uint64_t missed = 0;
    std::uint64_t unwatched = 0;
  };

  void put_segments(web::Exposition& out) const;
  void put_points(web::Exposition& out, const report::Result& status) const;

  mutable std::mutex mutex_;
  std::map<std::pair<std::string, std::string>, SegmentMeter> segments_;
  std::map<std::string, PointMeter> points_;
  std::map<std::pair<std::string, report::Severity>, std::uint64_t> findings_;
  std::uint64_t intervals_ = 0;
  std::uint64_t missed_objectives_ = 0;
  Time measured_until_{};
};

}  // namespace spanwise::app
