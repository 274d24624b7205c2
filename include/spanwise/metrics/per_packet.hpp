// The per-packet streams of the IPPM multimetrics draft and of RFC 5644, as functions of
// trajectories.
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
  segment,  ///< the same, with RFC 5644's invalid outcomes
  group,    ///< packets to a group at every receiver, from the source or the first point
};

enum class Quantity : std::uint8_t { delay, loss, jitter, above_minimum };

/// Over the receivers that have a value. The variation is their population standard deviation.
enum class Statistic : std::uint8_t { none, mean, variation };

struct Metric {
  std::string_view name;
  std::string_view type_p;  ///< its name in the draft or the RFC
  Scope scope;
  Quantity quantity;
  Statistic statistic = Statistic::none;

  bool between_two_points() const { return scope == Scope::subpath || scope == Scope::segment; }
  bool single_valued() const { return between_two_points() || statistic != Statistic::none; }
};

std::span<const Metric> all_metrics();

/// Nanoseconds, or 0 to 1 for loss. Nothing where the metric is undefined.
using Value = std::optional<double>;

/// One packet's entry in a stream.
struct Row {
  std::optional<Time> time;  ///< T; nothing for a test packet that no point saw
  std::vector<PointId> path;
  std::vector<Value> values;         ///< aligned with `path`, or just one
  std::optional<Duration> interval;  ///< jitter: since the packet before
  bool invalid = false;              ///< the points did not see what a segment's two ends must
};

/// Each stream's least delay so far, by a key that stays the same from one pass to the next.
using Minima = absl::flat_hash_map<std::uint64_t, double>;

class PerPacket {
 public:
  /// `ends` matter only to metrics between two points.
  PerPacket(const Metric& metric, SegmentId ends, Minima minima = {})
      : metric_(metric), ends_(ends), minima_(std::move(minima)) {}

  /// Null if the metric has no entry for this packet. Valid until the next call.
  const Row* row(const correlate::Trajectory& trajectory);
  void close(const correlate::Stream& stream) { previous_.erase(stream.id); }

  const Minima& minima() const { return minima_; }

 private:
  struct Previous {
    Row delays;
    std::uint32_t length = 0;
    bool exists = false;
  };

  bool select(const correlate::Trajectory& trajectory);
  bool select_ends(const correlate::Trajectory& trajectory);
  void add(const correlate::Hop& origin, const correlate::Hop& hop);
  bool to_jitter(const correlate::Trajectory& trajectory);
  void subtract_minimum(const correlate::Trajectory& trajectory);
  void to_statistic();

  const Metric& metric_;
  SegmentId ends_;
  Minima minima_;
  Row row_;
  absl::flat_hash_map<correlate::StreamId, Previous> previous_;
};

}  // namespace spanwise::metrics
