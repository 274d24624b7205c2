// What the correlator noticed that no trajectory shows: the raw material of findings.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "spanwise/base/periods.hpp"
#include "spanwise/correlate/trajectory.hpp"

namespace spanwise::correlate {

struct PointEvidence {
  std::uint64_t observations = 0;
  std::uint64_t shared = 0;  ///< packets that another point saw too
  std::uint64_t mirror_copies = 0;
  std::uint64_t too_late = 0;  ///< observations that reached the correlator after their time

  bool coalesces = false;  ///< holds TCP segments larger than the wire's
  std::optional<Period> watched;
  Duration blind{};
  Periods coverage;  ///< the watched time without the blind

  static constexpr std::array counters{&PointEvidence::observations, &PointEvidence::shared,
                                       &PointEvidence::mirror_copies, &PointEvidence::too_late};
};

struct PathChange {
  std::vector<PointId> before;
  std::vector<PointId> after;
  int hops_gained = 0;  ///< routers, where the points stayed the same

  friend auto operator<=>(const PathChange&, const PathChange&) = default;
};

/// Something that happened to some streams.
struct Occurrence {
  std::uint64_t count = 0;
  Time first{};
  Time latest{};
  packet::Flow example;

  void add(Time time, const packet::Flow& flow) {
    latest = time;
    if (count++ > 0) return;
    first = time;
    example = flow;
  }
};

struct Evidence {
  std::vector<PointEvidence> points;
  std::map<PathChange, Occurrence> path_changes;
  /// Streams that went as far as the first point and were expected at the second.
  std::map<std::pair<PointId, PointId>, Occurrence> never_arrived;
  /// The first alteration of each kind that a point saw, as "before to after".
  std::map<std::pair<PointId, Mark>, std::string> alterations;
  std::uint64_t hurried = 0;  ///< packets judged early, and so not at all, for lack of room
  std::uint64_t shed = 0;     ///< observations of streams that found no room
};

}  // namespace spanwise::correlate
