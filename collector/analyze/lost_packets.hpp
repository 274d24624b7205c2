// Notes where each lost packet was last seen, and then fetches its frame from that capture.
#pragma once

#include "analyze/inputs.hpp"
#include "spanwise/observe/observer.hpp"
#include "spanwise/report/result.hpp"

namespace spanwise::app {

class LostPackets final : public correlate::TrajectorySink {
 public:
  static constexpr std::size_t most_noted = 200'000;

  void consume(std::span<const correlate::Trajectory> trajectories) override;
  void close(const correlate::Stream& /*stream*/) override {}

  /// Writes them as pcapng in order of time, and returns how many that were. A packet that no point
  /// saw, or only a probe, has no frame.
  std::size_t write(const std::string& path, const std::vector<PointInput>& inputs,
                    const observe::ObserverSettings& settings, const report::Result& result) const;

 private:
  struct Loss {
    metrics::SegmentId segment;
    std::uint32_t digest = 0;
    bool sole_witness = false;
    bool resent = false;
  };

  std::multimap<std::pair<PointId, Time>, Loss> losses_;
};

}  // namespace spanwise::app
