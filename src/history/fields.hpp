// The stored form of a result: each type is a list of its fields, in the order given here.
//
// Users keep this on disk. Add a field only at the end of its list, where older data leaves it at
// its default. Any other change needs a new schema version and a migration.
#pragma once

#include "spanwise/report/result.hpp"

namespace spanwise::history {

template <typename Base, typename Derived>
Base& base(Derived& derived) {
  return derived;
}

// clang-format off
inline auto fields(Period& x) { return std::tie(x.from, x.to); }
inline auto fields(packet::Flow& x) {
  return std::tie(x.source, x.destination, x.source_port, x.destination_port, x.protocol, x.family);
}
inline auto fields(ippms::ControllerId& x) { return std::tie(x.format, x.value); }
inline auto fields(ippms::Signature& x) {
  return std::tie(x.flow_id, x.metric_id, x.clock_code, x.absolute, x.extended);
}
inline auto fields(observe::Identity& x) { return std::tie(x.reach_ipv4, x.reach_ipv6); }

inline auto fields(ipfix::Exporter& x) {
  return std::tie(x.point, x.identity, x.selector, x.samples_blindly);
}
inline auto fields(ipfix::Tally& x) {
  return std::tie(x.reports, x.gaps, x.lost_records, x.undecodable, x.malformed, x.flow_records,
                  x.untimed, x.observed, x.dropped, x.shed, x.unsent);
}
inline auto fields(ipfix::Aggregate::Delay& x) { return std::tie(x.min, x.mean, x.max); }
inline auto fields(ipfix::Aggregate& x) { return std::tie(x.period, x.arrived, x.lost, x.delay); }
inline auto fields(ipfix::LocalStatistics& x) { return std::tie(x.flow, x.flow_id, x.figures); }

inline auto fields(clock::Step& x) { return std::tie(x.time, x.size); }
inline auto fields(clock::Fit& x) {
  return std::tie(x.steps, x.offset, x.drift, x.uncertainty, x.mean_delay);
}
inline auto fields(clock::Estimate& x) {
  return std::tie(x.compared, x.refuted, x.corrected, x.order_guessed, x.against, x.fit);
}

inline auto fields(correlate::TestInfo& x) {
  return std::tie(x.latest, x.controller, x.stamp, x.packets, x.restarts, x.beyond_reach);
}
inline auto fields(correlate::PointEvidence& x) {
  return std::tie(x.observations, x.shared, x.mirror_copies, x.too_late, x.coalesces, x.watched,
                  x.blind, x.coverage);
}
inline auto fields(correlate::PathChange& x) { return std::tie(x.before, x.after, x.hops_gained); }
inline auto fields(correlate::Occurrence& x) {
  return std::tie(x.count, x.first, x.latest, x.example);
}
inline auto fields(correlate::Evidence& x) {
  return std::tie(x.points, x.path_changes, x.never_arrived, x.alterations, x.hurried, x.shed);
}

inline auto fields(metrics::SegmentId& x) { return std::tie(x.from, x.to); }
inline auto fields(metrics::Share& x) { return std::tie(x.entered, x.lost); }
inline auto fields(metrics::Moments& x) { return std::tie(x.count, x.sum, x.least, x.greatest); }
inline auto fields(metrics::Ipdv& x) { return std::tie(x.signed_values, x.absolute_sum); }
inline auto fields(metrics::Counts& x) {
  return std::tie(x.entered, x.tested, x.lost, x.late, x.sole_witness, x.witnessed, x.unconfirmed,
                  x.errored, x.reordered, x.copies, x.replicated, x.loss_periods, x.noticeable);
}
inline auto fields(metrics::SegmentStats& x) {
  return std::tie(base<metrics::Counts>(x), x.delay, x.ipdv, x.longest_loss_period);
}
inline auto fields(metrics::IntervalFigures& x) {
  return std::tie(base<metrics::Counts>(x), x.start, x.mean_delay, x.pdv_999, x.pdv_99999);
}
inline auto fields(metrics::Verdicts& x) {
  return std::tie(x.bad_from, x.open, x.closed, x.closed_bad);
}
inline auto fields(metrics::Slice& x) {
  return std::tie(x.entered, x.lost, x.sole_witness, x.witnessed, x.delay, x.pairs, x.absolute_ipdv);
}
inline auto fields(metrics::Figures& x) {
  return std::tie(x.stats, x.intervals, x.blocks, x.periods, x.timeline);
}
inline auto fields(metrics::Load& x) {
  return std::tie(x.entered, x.lost, x.entered_bytes, x.lost_bytes);
}
inline auto fields(metrics::LossRun& x) { return std::tie(x.period, x.packets, x.ended, x.leading); }
inline auto fields(metrics::Profile& x) {
  return std::tie(x.series, x.by_length, x.by_dscp, x.delay_before_loss, x.runs, x.lossy);
}
inline auto fields(metrics::Changes& x) { return std::tie(x.packets, x.remarking); }
inline auto fields(metrics::Segment& x) {
  return std::tie(base<metrics::Figures>(x), x.profile, x.changes);
}
inline auto fields(metrics::StreamPart& x) { return std::tie(base<metrics::Figures>(x), x.id); }
inline auto fields(metrics::StreamSummary& x) {
  return std::tie(x.flow, x.test, x.packets, x.shortest, x.longest, x.dscp, x.path, x.segments,
                  x.spans, x.overall_delay);
}
inline auto fields(metrics::PointRecord::Tally& x) { return std::tie(x.checked, x.missed); }
inline auto fields(metrics::PointRecord& x) {
  return std::tie(x.by_points, x.by_receiver, x.stalled, x.unwatched, x.absences);
}
inline auto fields(metrics::Summary& x) {
  return std::tie(x.period, x.packets, x.test_packets, x.passive_streams, x.segments, x.spans,
                  x.paths, x.streams, x.points);
}
inline auto fields(metrics::Thresholds& x) {
  return std::tie(x.interval, x.block, x.severe_loss, x.availability_period, x.unavailable_loss,
                  x.noticeable_distance);
}

inline auto fields(report::Objective& x) {
  return std::tie(x.y1541_class, x.loss, x.delay, x.jitter, x.errors, x.reordering, x.five_nines);
}
inline auto fields(report::Method& x) {
  return std::tie(x.loss_threshold, x.clock, x.agreement.identity, x.thresholds, x.objective);
}
inline auto fields(report::Point& x) {
  return std::tie(x.clock, x.given_offset, x.backward_jumps, x.exporter, x.exports,
                  x.address, x.sessions, x.connected, x.last_heard, x.rough_offset);
}
inline auto fields(report::Result& x) {
  return std::tie(x.interval, x.method, x.points, x.summary, x.evidence, x.strays, x.troubles,
                  x.local.by_probe, x.partitions.until, x.partitions.missing);
}
// clang-format on

template <typename First, typename Second>
auto fields(std::pair<First, Second>& x) {
  return std::tie(x.first, x.second);
}

}  // namespace spanwise::history
