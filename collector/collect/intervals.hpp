// Cuts the trajectories into intervals of their own time, and summarises each.
#pragma once

#include <functional>

#include "spanwise/metrics/aggregator.hpp"

namespace spanwise::app {

class Intervals final : public correlate::TrajectorySink {
 public:
  using Publish = std::function<void(const Period&, metrics::Summary)>;

  Intervals(Duration length, const metrics::AggregatorSettings& settings, Publish publish)
      : length_(length), settings_(settings), publish_(std::move(publish)) {}

  void consume(std::span<const correlate::Trajectory> trajectories) override;
  void close(const correlate::Stream& stream) override;

  /// Every packet before `time` has been judged.
  void advance(Time time);
  /// Publishes the open interval as it is.
  void flush();
  bool is_open() const { return open_ != nullptr; }

 private:
  Duration length_;
  metrics::AggregatorSettings settings_;
  Publish publish_;
  Period period_;
  std::unique_ptr<metrics::Aggregator> open_;
};

}  // namespace spanwise::app
