// Everything that a report says: the figures, the points that saw the packets, and the method.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "spanwise/clock/align.hpp"
#include "spanwise/correlate/evidence.hpp"
#include "spanwise/ipfix/session.hpp"
#include "spanwise/metrics/summary.hpp"
#include "spanwise/observe/preview.hpp"
#include "spanwise/report/local.hpp"
#include "spanwise/report/objective.hpp"
#include "spanwise/report/trouble.hpp"

namespace spanwise::report {

struct Point {
  std::string name;
  std::vector<std::string> files;
  observe::FrameCounts frames;
  std::uint64_t dropped = 0;        ///< frames that the capture says it could not keep
  std::vector<std::string> damage;  ///< why a file was not read to its end
  clock::Estimate clock;
  Duration given_offset{};
  std::uint64_t backward_jumps = 0;  ///< and other steps that were known without comparing packets

  // If it sends IPFIX:
  std::optional<ipfix::Exporter> exporter;
  ipfix::Tally exports;
  // And if it sends that to a collector:
  std::string address;
  std::uint64_t sessions = 0;
  bool connected = false;
  std::optional<Time> last_heard;
  Duration rough_offset{};  ///< from the collector's clock, taken out before packets are compared
};

struct Method {
  Duration loss_threshold = 3s;
  clock::Policy clock = clock::Policy::automatic;
  std::string filter;
  observe::Agreement agreement;
  metrics::Thresholds thresholds;
  Objective objective;
};

/// Of a result that was merged from a broker's partitions.
struct Partitions {
  std::vector<Time> until;  ///< how far each has been merged, with this result and before it
  /// Those that each interval lacks, by its start. A later result for an interval has the last
  /// word.
  std::map<Time, std::vector<unsigned>> missing;

  bool are_complete() const {
    return std::ranges::all_of(missing, [](const auto& entry) { return entry.second.empty(); });
  }
};

struct Result {
  Method method;
  std::vector<Point> points;  ///< by PointId
  metrics::Summary summary;
  correlate::Evidence evidence;
  std::optional<Period> interval;  ///< set if this is one of a collector's intervals
  ipfix::Tally strays;             ///< from exporters that are no point
  Troubles troubles{};
  LocalResults local;
  Partitions partitions;

  std::string name(PointId point) const {
    return point == source_point ? "source" : points[index(point)].name;
  }
  /// "ams > fra".
  std::string name(metrics::SegmentId id) const { return name(id.from) + " > " + name(id.to); }
  std::string name(const std::vector<PointId>& path) const;

  /// "trusted", or "estimated" if any clock was corrected.
  std::string_view clocks() const;
  /// Whether the segment's delays rest on an estimate of a clock.
  bool is_estimated(metrics::SegmentId id) const;
  /// The error of such delays. Nothing where they are only known above their minimum.
  std::optional<Duration> uncertainty(metrics::SegmentId id) const;

  /// When the point was not watching, of the time that the result covers.
  Periods unwatched(PointId point) const;

  /// Whether its passive packets are one in N.
  bool is_sampled(metrics::SegmentId id) const;

  /// The segments that lead from one end to the other, on any path.
  std::set<metrics::SegmentId> segments_within(metrics::SegmentId span) const;
  /// The busiest paths that between them show every segment.
  std::vector<metrics::Path> main_paths() const;
  /// Every segment, in the order of those paths.
  std::vector<metrics::SegmentId> ordered_segments() const;
};

/// `now` as the result of `interval`: with the counters of points, exporters and evidence reduced
/// by those of `before`.
Result since(Result now, const Result& before, const Period& interval);

/// "IPPMS 7 UDP 192.0.2.1:4000 > 198.51.100.7:9000".
std::string describe(const packet::Flow& flow, const correlate::TestInfo* test);
inline std::string describe(const metrics::StreamSummary& stream) {
  return describe(stream.flow, stream.test ? &*stream.test : nullptr);
}

}  // namespace spanwise::report
