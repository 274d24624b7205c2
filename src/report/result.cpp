#include "spanwise/report/result.hpp"

#include <fmt/core.h>

#include <set>

namespace spanwise::report {

std::string Result::name(const std::vector<PointId>& path) const {
  std::string text;
  for (const PointId point : path) text += (text.empty() ? "" : " > ") + name(point);
  return text;
}

std::string_view Result::clocks() const {
  const bool any =
      std::ranges::any_of(points, [](const Point& point) { return point.clock.corrected; });
  return any ? "estimated" : "trusted";
}

bool Result::is_estimated(metrics::SegmentId id) const {
  const auto corrected = [&](PointId point) {
    return point != source_point && points[index(point)].clock.corrected;
  };
  return corrected(id.from) || corrected(id.to);
}

std::optional<Duration> Result::uncertainty(metrics::SegmentId id) const {
  Duration worst{};
  for (const PointId point : {id.from, id.to}) {
    if (point == source_point || !points[index(point)].clock.corrected) continue;
    const std::optional<Duration>& own = points[index(point)].clock.fit.uncertainty;
    if (!own) return std::nullopt;
    worst += *own;
  }
  // No offset can make a delay negative, so the two least delays bound the error too.
  const auto there = summary.segments.find(id);
  const auto back = summary.segments.find({id.to, id.from});
  if (there != summary.segments.end() && back != summary.segments.end()) {
    const std::optional<Duration> a = there->second.stats.delay.moments().min();
    const std::optional<Duration> b = back->second.stats.delay.moments().min();
    if (a && b) worst = std::min(worst, std::max(std::chrono::abs(*a), std::chrono::abs(*b)));
  }
  return worst;
}

Periods Result::unwatched(PointId point) const {
  const std::optional<Period> frame = interval ? interval : summary.period;
  Periods periods = frame ? evidence.points[index(point)].coverage.gaps_in(*frame) : Periods{};
  periods.merge(summary.points[index(point)].absences);
  return periods;
}

bool Result::is_sampled(metrics::SegmentId id) const {
  const std::optional<ipfix::Exporter>& exporter = points[index(id.to)].exporter;
  return id.from != source_point && exporter && exporter->selector.starts_with("1 in ");
}

std::set<metrics::SegmentId> Result::segments_within(metrics::SegmentId span) const {
  std::set<metrics::SegmentId> all;
  for (const auto& [path, packets] : summary.paths) {
    std::set<metrics::SegmentId> way;
    PointId at = span.to;
    for (auto segment = path.rbegin(); segment != path.rend() && at != span.from; ++segment) {
      if (segment->to != at) continue;
      way.insert(*segment);
      at = segment->from;
    }
    if (at == span.from) all.merge(way);
  }
  return all;
}

std::vector<metrics::Path> Result::main_paths() const {
  std::vector<std::pair<metrics::Path, std::uint64_t>> all{summary.paths.begin(),
                                                           summary.paths.end()};
  // A path inside a longer one lends that one its packets.
  for (auto& [path, packets] : all) {
    for (const auto& [other, more] : summary.paths) {
      if (other != path && !std::ranges::search(path, other).empty()) packets += more;
    }
  }
  std::ranges::stable_sort(all, std::greater{}, [](const auto& entry) { return entry.second; });
  std::vector<metrics::Path> chosen;
  std::set<metrics::SegmentId> shown;
  for (const auto& [path, packets] : all) {
    const std::size_t before = shown.size();
    for (const metrics::SegmentId id : path) {
      if (summary.segments.contains(id)) shown.insert(id);
    }
    if (shown.size() > before) chosen.push_back(path);
  }
  return chosen;
}

std::vector<metrics::SegmentId> Result::ordered_segments() const {
  std::vector<metrics::SegmentId> ids;
  for (const metrics::Path& path : main_paths()) {
    for (const metrics::SegmentId id : path) {
      if (summary.segments.contains(id) && std::ranges::find(ids, id) == ids.end())
        ids.push_back(id);
    }
  }
  return ids;
}

std::string describe(const packet::Flow& flow, const correlate::TestInfo* test) {
  if (!test) return packet::describe(flow);
  return fmt::format("{} {} {}", test->stamp ? "STAMP" : "IPPMS", test->latest.flow_id,
                     packet::describe(flow));
}

}  // namespace spanwise::report
