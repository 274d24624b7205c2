// Folds trajectories into a Summary.
#pragma once

#include <absl/container/inlined_vector.h>

#include "spanwise/base/pages.hpp"
#include "spanwise/metrics/summary.hpp"

namespace spanwise::metrics {

struct AggregatorSettings {
  std::size_t top = 10;  ///< passive streams to list
};

class Aggregator final : public correlate::TrajectorySink {
 public:
  /// Test streams that have ended are listed up to this many.
  static constexpr std::size_t most_closed_tests = 10'000;

  explicit Aggregator(const AggregatorSettings& settings) : settings_(settings) {}

  void consume(std::span<const correlate::Trajectory> trajectories) override;
  void close(const correlate::Stream& stream) override;

  /// Of everything so far, with the streams that are still open.
  Summary summary() const;

 private:
  /// One segment of one stream.
  struct Leg {
    SegmentId id;
    Segment* total = nullptr;
    std::uint64_t timed_packet = 0;  ///< the stream's count at the last packet with a delay here
    Duration last_delay{};
    SegmentStats stats;

    void add_delay(Duration delay, std::uint64_t packet, bool same_length);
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
    absl::InlinedVector<Usage, 1> paths;
    absl::InlinedVector<Leg, 1> legs;
  };

  void add(const correlate::Trajectory& trajectory, Open& open);
  void add_plain(const correlate::Trajectory& trajectory, Open& open, bool same_length);
  void add_any(const correlate::Trajectory& trajectory, Open& open, bool same_length);
  static void add_leg(Leg& leg, const correlate::Hop& from, const correlate::Hop& to);
  void add_points(const correlate::Trajectory& trajectory);
  void add_path(const correlate::Trajectory& trajectory, std::uint64_t shape, Open& open);
  Leg& leg_of(Open& open, SegmentId id);
  static StreamSummary summarise(const Open& open);
  void keep(const Open& open);

  AggregatorSettings settings_;
  Summary summary_;  ///< its streams and their figures are the closed ones
  Period period_{Time::max(), Time::min()};
  StableArray<Open> open_;  ///< by StreamId
  std::size_t closed_tests_ = 0;
};

}  // namespace spanwise::metrics
