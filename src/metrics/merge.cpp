// Two summaries of different packets as one.
#include "spanwise/metrics/summary.hpp"

namespace spanwise::metrics {
namespace {

/// A test stream's source port changes when its sender restarts.
auto key_of(const StreamSummary& stream) {
  const packet::Flow& flow = stream.flow;
  return std::tuple{stream.test ? -1 - stream.test->latest.flow_id : int{flow.source_port},
                    flow.source, flow.destination, flow.destination_port, flow.protocol};
}

void merge_parts(std::vector<StreamPart>& parts, const std::vector<StreamPart>& later) {
  for (const StreamPart& part : later) {
    const auto known = std::ranges::find(parts, part.id, &StreamPart::id);
    if (known == parts.end()) {
      parts.push_back(part);
    } else {
      known->merge(part);
    }
  }
}

void merge_stream(StreamSummary& stream, const StreamSummary& later) {
  // An interval may show only part of a path, as when a probe was silent.
  if (later.path.size() >= stream.path.size()) stream.path = later.path;
  stream.test = later.test;
  stream.dscp = later.dscp;
  stream.packets += later.packets;
  stream.shortest = std::min(stream.shortest, later.shortest);
  stream.longest = std::max(stream.longest, later.longest);
  stream.overall_delay.merge(later.overall_delay);
  merge_parts(stream.segments, later.segments);
  merge_parts(stream.spans, later.spans);
  stream.follow_path();
}

void merge_record(PointRecord& point, const PointRecord& later) {
  for (const auto tally : {&PointRecord::by_points, &PointRecord::by_receiver}) {
    (point.*tally).checked += (later.*tally).checked;
    (point.*tally).missed += (later.*tally).missed;
  }
  point.stalled += later.stalled;
  point.unwatched += later.unwatched;
  point.absences.merge(later.absences);
}

}  // namespace

void Segment::merge(const Segment& later) {
  Figures::merge(later);
  profile.merge(later.profile);
  for (std::size_t kind = 0; kind < change_kinds; ++kind)
    changes.packets[kind] += later.changes.packets[kind];
  if (later.changes[Change::remarked] > 0) changes.remarking = later.changes.remarking;
}

void Summary::merge(const Summary& later) {
  period = joined(period, later.period);
  packets += later.packets;
  test_packets += later.test_packets;
  passive_streams = std::max(passive_streams, later.passive_streams);
  for (const auto& [id, segment] : later.segments) segments[id].merge(segment);
  for (const auto& [id, span] : later.spans) spans[id].merge(span);
  for (const auto& [path, count] : later.paths) paths[path] += count;
  for (std::size_t i = 0; i < points.size(); ++i) merge_record(points[i], later.points[i]);

  std::map<decltype(key_of(streams.front())), std::size_t> known;
  for (std::size_t i = 0; i < streams.size(); ++i) known.emplace(key_of(streams[i]), i);
  for (const StreamSummary& stream : later.streams) {
    const auto [entry, is_new] = known.emplace(key_of(stream), streams.size());
    if (is_new) {
      streams.push_back(stream);
    } else {
      merge_stream(streams[entry->second], stream);
    }
  }
}

}  // namespace spanwise::metrics
