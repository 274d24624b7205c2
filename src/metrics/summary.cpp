#include "spanwise/metrics/summary.hpp"

#include <tuple>

namespace spanwise::metrics {
namespace {

auto rank_of(const StreamSummary& stream) {
  Duration longest = Duration::min() + 1ns;
  for (const StreamPart& part : stream.segments) {
    longest = std::max(longest, part.stats.delay.moments().greatest);
  }
  const packet::Flow& flow = stream.flow;
  const auto place = stream.test ? std::tuple{0, std::int64_t{stream.test->latest.flow_id}, 0ns}
                                 : std::tuple{flow.to_group() ? 1 : 2,
                                              -static_cast<std::int64_t>(stream.lost()), -longest};
  return std::tuple_cat(place, std::tie(flow.source, flow.destination, flow.source_port,
                                        flow.destination_port, flow.protocol));
}

}  // namespace

std::vector<PointId> points_of(const Path& path) {
  std::vector<PointId> points;
  for (const SegmentId& segment : path) {
    for (const PointId point : {segment.from, segment.to}) {
      if (point != source_point && std::ranges::find(points, point) == points.end()) {
        points.push_back(point);
      }
    }
  }
  return points;
}

std::uint64_t StreamSummary::lost() const {
  std::uint64_t total = 0;
  for (const StreamPart& part : segments) total += part.stats.lost;
  return total;
}

void StreamSummary::follow_path() {
  std::ranges::stable_sort(segments, {}, [&](const StreamPart& part) {
    return std::ranges::find(path, part.id) - path.begin();
  });
  // A branch point was an end only while nobody behind it had joined.
  std::erase_if(spans, [&](const StreamPart& span) {
    return std::ranges::find(path, span.id.to, &SegmentId::from) != path.end();
  });
}

std::vector<Figures*> Summary::figures_of(SegmentId id) {
  std::vector<Figures*> all{&segments.at(id)};
  for (auto& [span, figures] : spans) {
    if (span.to == id.to) all.push_back(&figures);
  }
  for (StreamSummary& stream : streams) {
    for (StreamPart& part : stream.segments) {
      if (part.id == id) all.push_back(&part);
    }
    for (StreamPart& span : stream.spans) {
      if (span.id.to == id.to) all.push_back(&span);
    }
  }
  return all;
}

void rank(std::vector<StreamSummary>& streams, std::size_t top) {
  std::ranges::sort(streams, {}, rank_of);
  const auto tests =
      static_cast<std::size_t>(std::ranges::count_if(streams, &StreamSummary::is_listed));
  if (streams.size() - tests > top) streams.resize(tests + top);
}

}  // namespace spanwise::metrics
