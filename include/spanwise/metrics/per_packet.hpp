// The per-packet streams of the IPPM multimetrics draft, as functions of trajectories.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <string_view>

#include "spanwise/correlate/trajectory.hpp"
#include "spanwise/metrics/segment.hpp"

namespace spanwise::metrics {

/// Which packets and points a metric is about.
enum class Scope : std::uint8_t {
  spatial,  ///< test packets at every point, from the source
  passive,  ///< other packets at every point, from the first
  subpath,  ///< any packet between two chosen points
};

enum class Quantity : std::uint8_t { delay, loss, jitter };

struct Metric {
  std::string_view name;
  std::string_view type_p;  ///< its name in the draft
  Scope scope;
  Quantity quantity;

  bool single_valued() const { return scope == Scope::subpath; }
};

std::span<const Metric> all_metrics();

/// Nanoseconds, or 0 and 1 for loss. Nothing where the metric is undefined.
using Value = std::optional<std::int64_t>;

/// One packet's entry in a stream.
struct Row {
  std::optional<Time> time;  ///< T; nothing for a test packet that no point saw
  std::vector<PointId> path;
  std::vector<Value> values;         ///< aligned with `path`, or just one
  std::optional<Duration> interval;  ///< jitter: since the packet before
};

class PerPacket {
 public:
  /// `subpath` matters only to metrics of that scope.
  PerPacket(const Metric& metric, SegmentId subpath) : metric_(metric), subpath_(subpath) {}

  /// Null if the metric has no entry for this packet. Valid until the next call.
  const Row* row(const correlate::Trajectory& trajectory);
  void close(const correlate::Stream& stream) { previous_.erase(stream.id); }

 private:
  struct Previous {
    Row delays;
    std::uint32_t length = 0;
  };

  bool select(const correlate::Trajectory& trajectory);
  void add(const correlate::Hop& origin, const correlate::Hop& hop);
  bool to_jitter(const correlate::Trajectory& trajectory);

  const Metric& metric_;
  SegmentId subpath_;
  Row row_;
  absl::flat_hash_map<correlate::StreamId, Previous> previous_;
};

}  // namespace spanwise::metrics
