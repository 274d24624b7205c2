// The counters of one interval, from two readings of a collector's running totals.
#include "spanwise/report/result.hpp"

namespace spanwise::report {
namespace {

void subtract(ipfix::Tally& now, const ipfix::Tally& before) {
  for (const auto& [name, field] : ipfix::tally_fields) now.*field -= before.*field;
}

template <typename Key>
void subtract(std::map<Key, correlate::Occurrence>& now,
              const std::map<Key, correlate::Occurrence>& before) {
  for (const auto& [key, earlier] : before) {
    correlate::Occurrence& later = now[key];
    later.count -= earlier.count;
    later.first = later.latest;
    if (later.count == 0) now.erase(key);
  }
}

}  // namespace

Result since(Result now, const Result& before, const Period& interval) {
  now.interval = interval;
  for (correlate::PointEvidence& point : now.evidence.points) {
    point.coverage = point.coverage.within(interval);
    const std::vector<Period>& covered = point.coverage.list();
    point.watched =
        covered.empty() ? std::nullopt : std::optional{covered.front().joined(covered.back())};
  }
  for (std::size_t i = 0; i < before.points.size(); ++i) {
    Point& point = now.points[i];
    subtract(point.exports, before.points[i].exports);
    point.backward_jumps -= before.points[i].backward_jumps;
    // The session that was open at the start is the interval's first.
    point.sessions -= std::max<std::uint64_t>(before.points[i].sessions, 1) - 1;

    correlate::PointEvidence& evidence = now.evidence.points[i];
    for (const auto field : correlate::PointEvidence::counters)
      evidence.*field -= before.evidence.points[i].*field;
    evidence.blind -= before.evidence.points[i].blind;
  }
  subtract(now.strays, before.strays);
  subtract(now.evidence.path_changes, before.evidence.path_changes);
  subtract(now.evidence.never_arrived, before.evidence.never_arrived);
  now.evidence.hurried -= before.evidence.hurried;
  now.evidence.shed -= before.evidence.shed;
  for (std::size_t kind = 0; kind < now.troubles.size(); ++kind)
    now.troubles[kind] -= before.troubles[kind];
  return now;
}

}  // namespace spanwise::report
