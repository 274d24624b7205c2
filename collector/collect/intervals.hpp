// Cuts the trajectories into intervals of their own time, and summarises each.
#pragma once

#include <functional>

#include "spanwise/metrics/aggregator.hpp"

namespace spanwise::app {

class Intervals final : public correlate::TrajectorySink {
 public:
  using Publish = std::function<void()>;  ///< called while the interval is still open

  /// An interval also ends at `cut`.
  Intervals(Duration length, Time cut, metrics::AggregatorSettings settings, Publish publish)
      : length_(length), cut_(cut), settings_(std::move(settings)), publish_(std::move(publish)) {}

  void consume(std::span<const correlate::Trajectory> trajectories) override;
  void close(const correlate::Stream& stream) override;

  /// Every packet before `time` has been judged.
  void advance(Time time);
  /// From `start` on, intervals with no packet are not passed over, unless there are very many.
  void keep_every(Time start);
  /// Publishes the open interval as it is.
  void flush();
  bool is_open() const { return open_ != nullptr; }
  /// Of the open interval.
  const Period& period() const { return period_; }
  metrics::Summary summary() const;

 private:
  void open(Time time);

  Duration length_;
  bool keeps_every_ = false;
  Time cut_;
  metrics::AggregatorSettings settings_;
  Publish publish_;
  Period period_;
  std::unique_ptr<metrics::Aggregator> open_;
};

}  // namespace spanwise::app
