#include "spanwise/history/merger.hpp"

namespace spanwise::history {
namespace {

void merge_point(report::Point& point, const report::Point& later) {
  point.name = later.name;
  point.connected = later.connected;
  if (later.sessions == 0) return;
  // If any of the delays rest on an estimate, the whole says so.
  if (later.clock.refuted || later.clock.corrected ||
      !(point.clock.refuted || point.clock.corrected))
    point.clock = later.clock;
  point.given_offset = later.given_offset;
  point.rough_offset = later.rough_offset;
  point.backward_jumps += later.backward_jumps;
  point.exporter = later.exporter;
  point.exports.add(later.exports);
  point.address = later.address;
  point.last_heard = later.last_heard;
  // Each interval counts the session that was open at its start.
  point.sessions = std::max<std::uint64_t>(point.sessions, 1) + later.sessions - 1;
}

template <typename Key>
void merge_occurrences(std::map<Key, correlate::Occurrence>& all,
                       const std::map<Key, correlate::Occurrence>& later) {
  for (const auto& [key, occurrence] : later) {
    const auto [known, is_new] = all.emplace(key, occurrence);
    if (is_new) continue;
    known->second.count += occurrence.count;
    known->second.latest = occurrence.latest;
  }
}

void merge_evidence(correlate::Evidence& evidence, const correlate::Evidence& later) {
  evidence.points.resize(later.points.size());
  for (std::size_t i = 0; i < later.points.size(); ++i) {
    correlate::PointEvidence& point = evidence.points[i];
    const correlate::PointEvidence& more = later.points[i];
    for (const auto field : correlate::PointEvidence::counters) point.*field += more.*field;
    point.coalesces = point.coalesces || more.coalesces;
    point.watched = joined(point.watched, more.watched);
    point.blind += more.blind;
    point.coverage.merge(more.coverage);
  }
  merge_occurrences(evidence.path_changes, later.path_changes);
  merge_occurrences(evidence.never_arrived, later.never_arrived);
  evidence.alterations.insert(later.alterations.begin(), later.alterations.end());
  evidence.hurried += later.hurried;
  evidence.shed += later.shed;
}

}  // namespace

report::Result Merger::of_partitions(std::span<const Packed> parts, std::size_t top) {
  Merger merger;
  std::uint64_t passive_streams = 0;
  std::map<metrics::SegmentId, std::vector<metrics::LossRun>> runs;
  for (const Packed& packed : parts) {
    const report::Result part = unpack(packed, merger.names_);
    passive_streams += part.summary.passive_streams;
    for (const auto& [id, segment] : part.summary.segments)
      std::ranges::copy(segment.profile.runs, std::back_inserter(runs[id]));
    merger.add(part);
  }
  report::Result whole = merger.take(top);
  whole.summary.passive_streams = passive_streams;
  for (auto& [id, segment] : whole.summary.segments)
    segment.profile.take_concurrent(std::move(runs[id]));
  return whole;
}

void Merger::add(const report::Result& later) {
  whole_.method = later.method;
  whole_.interval = joined(whole_.interval, later.interval);
  whole_.points.resize(later.points.size());
  for (std::size_t i = 0; i < later.points.size(); ++i)
    merge_point(whole_.points[i], later.points[i]);
  whole_.summary.merge(later.summary);
  metrics::rank(whole_.summary.streams, most_passive);
  merge_evidence(whole_.evidence, later.evidence);
  whole_.strays.add(later.strays);
  for (const auto& [start, missing] : later.partitions.missing) {
    whole_.partitions.missing[start] = missing;
    if (missing.empty()) whole_.partitions.missing.erase(start);
  }
  for (const auto& [probe, statistics] : later.local.by_probe) whole_.local.add(probe, statistics);
  for (std::size_t kind = 0; kind < later.troubles.size(); ++kind)
    whole_.troubles[kind] += later.troubles[kind];
}

report::Result Merger::take(std::size_t top) {
  metrics::rank(whole_.summary.streams, top);
  names_.clear();
  return std::exchange(whole_, {});
}

}  // namespace spanwise::history
