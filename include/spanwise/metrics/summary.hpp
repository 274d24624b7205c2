// The figures of a measurement: by segment, by path, by stream and by point.
#pragma once

#include <map>

#include "spanwise/base/periods.hpp"
#include "spanwise/correlate/trajectory.hpp"
#include "spanwise/metrics/ledger.hpp"
#include "spanwise/metrics/profile.hpp"

namespace spanwise::metrics {

/// A chain or a tree, as its segments, parents first.
using Path = std::vector<SegmentId>;

/// The points of a path, without `source`.
std::vector<PointId> points_of(const Path& path);

/// What a segment does to packets besides losing and delaying them.
enum class Change : std::uint8_t {
  translated,
  sequence_shifted,
  mss_changed,
  options_changed,
  remarked,
  fragmented,
  looped,
  duplicated,
};
inline constexpr std::size_t change_kinds = 8;

struct Changes {
  std::array<std::uint64_t, change_kinds> packets{};  ///< by Change
  std::pair<std::uint8_t, std::uint8_t> remarking{};  ///< an example: the DSCP before and after

  std::uint64_t operator[](Change change) const {
    return packets[static_cast<std::size_t>(change)];
  }
};

/// All traffic on one segment.
struct Segment : Figures {
  Profile profile;
  Changes changes;

  void merge(const Segment& later);
};

/// One stream on one segment, or from end to end.
struct StreamPart : Figures {
  SegmentId id;
};

struct StreamSummary {
  packet::Flow flow;
  std::optional<correlate::TestInfo> test;
  std::uint64_t packets = 0;
  std::uint32_t shortest = 0;  ///< IP length
  std::uint32_t longest = 0;
  std::uint8_t dscp = 0;  ///< of the latest packet, at its first point
  Path path;              ///< the one that most of its packets took
  std::vector<StreamPart> segments;
  std::vector<StreamPart> spans;  ///< from the start of the path to each of its ends, if kept
  Moments overall_delay;          ///< of a test stream, from the source to its last point

  /// Test streams and groups are always listed.
  bool is_listed() const { return test || flow.to_group(); }

  bool has_receivers() const { return flow.to_group() && !spans.empty(); }
  std::uint64_t lost() const;
  /// Puts the segments in the order of the path, and drops the spans that end inside it.
  void follow_path();
};

/// How well a point captures, judged by the packets that are known to have passed it.
struct PointRecord {
  struct Tally {
    std::uint64_t checked = 0;  ///< packets that would have been known to pass had it missed them
    std::uint64_t missed = 0;
  };

  Tally by_points;              ///< as later points show
  Tally by_receiver;            ///< as only TCP's acknowledgements show
  std::uint64_t stalled = 0;    ///< missed besides, in spells when it saw nothing at all
  std::uint64_t unwatched = 0;  ///< packets due while it was not watching
  Periods absences;             ///< when those and the stalled ones were sent, if charts are kept

  std::uint64_t missed() const { return by_points.missed + by_receiver.missed + stalled; }
  std::uint64_t checked() const { return by_points.checked + by_receiver.checked + stalled; }
};

struct Summary {
  std::optional<Period> period;
  std::uint64_t packets = 0;
  std::uint64_t test_packets = 0;
  std::uint64_t passive_streams = 0;  ///< all of them, not only those listed
  std::map<SegmentId, Segment> segments;
  std::map<SegmentId, Figures> spans;
  std::map<Path, std::uint64_t> paths;  ///< with their packets
  std::vector<StreamSummary> streams;   ///< test streams by Flow_ID, groups, then the worst others
  std::array<PointRecord, max_points> points{};

  /// All that hold the segment's packets, as far as that can be told.
  std::vector<Figures*> figures_of(SegmentId id);

  /// A passive stream keeps only what the summaries that list it hold. Call `rank` afterwards.
  void merge(const Summary& later);
};

/// Puts the streams in order, and keeps only the `top` worst of the passive ones: those that lost
/// most, and then those that were delayed longest.
void rank(std::vector<StreamSummary>& streams, std::size_t top);

}  // namespace spanwise::metrics
