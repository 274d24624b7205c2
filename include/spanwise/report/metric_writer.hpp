// Writes a per-packet stream as CSV or JSON Lines.
#pragma once

#include "spanwise/base/descriptor.hpp"
#include "spanwise/metrics/per_packet.hpp"
#include "spanwise/report/result.hpp"

namespace spanwise::report {

struct MetricChoice {
  const metrics::Metric* metric = nullptr;
  metrics::SegmentId subpath;
  metrics::Minima minima;  ///< from an earlier pass over the same packets
  bool csv = false;        ///< with a column for each of the points that are known at the start
};

class MetricWriter final : public correlate::TrajectorySink {
 public:
  /// `context` gives the names of points and the method, and may gain points while this writes.
  MetricWriter(const MetricChoice& choice, const Result& context, const Descriptor& out);

  void consume(std::span<const correlate::Trajectory> trajectories) override;
  void close(const correlate::Stream& stream) override;

  std::uint64_t rows() const { return rows_; }
  const metrics::Minima& minima() const { return per_packet_.minima(); }

 private:
  const std::string& label(const correlate::Trajectory& trajectory);
  const std::string& quoted_name(PointId point);
  void write_json(const correlate::Trajectory& trajectory, const metrics::Row& row);
  void write_csv(const correlate::Trajectory& trajectory, const metrics::Row& row);

  MetricChoice choice_;
  const Result& context_;
  const Descriptor& out_;
  metrics::PerPacket per_packet_;
  std::size_t columns_;
  absl::flat_hash_map<std::pair<correlate::StreamId, bool>, std::string> labels_;
  std::array<std::string, max_points + 1> quoted_names_;
  std::string buffer_;
  std::uint64_t rows_ = 0;
};

}  // namespace spanwise::report
