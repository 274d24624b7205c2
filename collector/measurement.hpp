// The options that mean the same whether observations come from files or from probes.
#pragma once

#include <map>

#include "spanwise/cli/options.hpp"
#include "spanwise/correlate/settings.hpp"
#include "spanwise/metrics/aggregator.hpp"
#include "spanwise/report/metric_writer.hpp"

namespace spanwise::app {

struct Measurement {
  using FindPoint = std::function<PointId(const std::string& name, std::string_view option)>;

  correlate::Settings correlation;  ///< without its paths
  metrics::AggregatorSettings aggregation;
  std::vector<std::vector<std::string>> paths;
  clock::Policy clock = clock::Policy::automatic;
  std::map<std::string, Duration> offsets;
  const metrics::Metric* metric = nullptr;
  report::Objective limits;  ///< the user's own, which override those of the class
  int y1541_class = -1;
  std::string from;
  std::string to;

  void declare(cli::Options& options);
  void declare_evaluation(cli::Options& options);

  /// These turn names into points, and throw UsageError if the options contradict each other.
  correlate::Settings settings(const FindPoint& find) const;
  std::optional<report::MetricChoice> metric_choice(const FindPoint& find, bool csv) const;

  void check_names(const FindPoint& find) const;

  report::Method method() const;
  metrics::AggregatorSettings aggregator() const;
  Duration offset_of(const std::string& point) const;
};

/// Passes trajectories on to several sinks.
class Sinks final : public correlate::TrajectorySink {
 public:
  void add(correlate::TrajectorySink& sink) { sinks_.push_back(&sink); }

  void consume(std::span<const correlate::Trajectory> trajectories) override {
    for (correlate::TrajectorySink* const sink : sinks_) sink->consume(trajectories);
  }
  void close(const correlate::Stream& stream) override {
    for (correlate::TrajectorySink* const sink : sinks_) sink->close(stream);
  }

 private:
  std::vector<correlate::TrajectorySink*> sinks_;
};

}  // namespace spanwise::app
