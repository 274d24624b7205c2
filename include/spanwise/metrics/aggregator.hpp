// Folds trajectories into a Summary.
#pragma once

#include <absl/container/inlined_vector.h>

#include "spanwise/base/pages.hpp"
#include "spanwise/metrics/leg.hpp"
#include "spanwise/metrics/summary.hpp"

namespace spanwise::metrics {

struct AggregatorSettings {
  std::size_t top = 10;  ///< passive streams to list
  Thresholds thresholds;
  bool end_to_end = false;  ///< keep spans for every stream, and not only for groups
  bool charts = false;  ///< keep timelines: of each segment, and of test streams and groups on it
  std::vector<packet::Flow> charted;  ///< and of these passive streams
};

class Aggregator final : public correlate::TrajectorySink {
 public:
  /// Test streams and groups that have ended are listed up to this many.
  static constexpr std::size_t most_closed_listed = 10'000;

  /// Of streams on segments.
  static constexpr std::size_t most_timelines = 500;

  explicit Aggregator(AggregatorSettings settings) : settings_(std::move(settings)) {}

  void consume(std::span<const correlate::Trajectory> trajectories) override;
  void close(const correlate::Stream& stream) override;

  /// Of everything so far, with the streams that are still open.
  Summary summary() const;

 private:
  /// All traffic on one segment.
  struct Total {
    Ledger ledger;
    Profiler profiler;
    Changes changes;
    Timeline timeline;
  };

  struct Usage {
    std::uint64_t shape = 0;
    std::pair<const Path, std::uint64_t>* path = nullptr;
    std::uint64_t packets = 0;
  };

  struct alignas(64) Open {
    const correlate::Stream* stream = nullptr;
    std::uintptr_t plain = 0;  ///< the first usage and the first legs are those of this chain
    std::uint64_t packets = 0;
    std::uint32_t last_length = 0;
    std::uint32_t shortest = UINT32_MAX;
    std::uint32_t longest = 0;
    std::uint8_t dscp = 0;
    bool to_group = false;
    bool is_test = false;
    absl::InlinedVector<Usage, 1> paths;
    absl::InlinedVector<Leg, 1> legs;
    std::vector<Leg> spans;
    Moments overall_delay;  ///< of test packets, from the source to the last point

    bool is_listed() const { return is_test || to_group; }
    /// Counts the packet. A test packet that no point saw is taken to be as long as the one before.
    Passing next(const correlate::Trajectory& trajectory);
    /// What `next` returned. Making it again lets the usual packet stay in registers.
    Passing latest(const correlate::Trajectory& trajectory, bool same_length) const;
    void note_ends(const correlate::Trajectory& trajectory, const Passing& packet);
  };

  void prefetch_streams(std::span<const correlate::Trajectory> coming) const;
  std::size_t add_usual_to_streams(std::span<const correlate::Trajectory> coming, std::size_t most);
  void add_run_to_totals(std::span<const correlate::Trajectory> run);
  void add(const correlate::Trajectory& trajectory);
  void add_legs(const correlate::Trajectory& trajectory, Open& open, Passing packet);
  void add_spans(const correlate::Trajectory& trajectory, Open& open, bool same_length);
  Charts charts_for(const Open& open, Total& total);
  void add_points(const correlate::Trajectory& trajectory);
  void add_path(const correlate::Trajectory& trajectory, std::uint64_t shape, Open& open);
  void settle(Open& open);
  void move_on(Time time);
  void keep(const Open& open);
  StreamSummary summarise(const Open& open) const;

  AggregatorSettings settings_;
  Summary summary_;  ///< without its segments and spans; its streams are the closed ones
  std::map<SegmentId, Total> totals_;
  std::map<SegmentId, Ledger> spans_;
  Period period_{Time::max(), Time::min()};
  Period stretch_;          ///< in which no interval, block or period ends
  StableArray<Open> open_;  ///< by StreamId
  std::size_t timelines_ = 0;
  std::size_t closed_listed_ = 0;
  std::uint64_t least_loss_listed_ = 0;
};

}  // namespace spanwise::metrics
