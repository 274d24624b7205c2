#include "serve/meters.hpp"

#include <cmath>

#include "spanwise/cli/program.hpp"

namespace spanwise::app {
namespace {

double seconds_or_nan(const std::optional<Duration>& duration) {
  return duration ? to_seconds(*duration) : std::nan("");
}

}  // namespace

void Meters::add(const report::Report& interval) {
  const report::Result& result = interval.result;
  const std::scoped_lock lock{mutex_};
  ++intervals_;
  missed_objectives_ += interval.misses.empty() ? 0 : 1;
  measured_until_ = result.interval.value_or(Period{}).to;
  for (auto& [ends, meter] : segments_) meter.latest = {};
  for (const auto& [id, segment] : result.summary.segments) {
    SegmentMeter& meter = segments_[{result.name(id.from), result.name(id.to)}];
    meter.counts.add(segment.stats);
    meter.delay.merge(segment.stats.delay.moments());
    meter.latest = {segment.stats.delay, segment.stats.ipdv};
    meter.estimated = result.is_estimated(id);
  }
  for (std::size_t i = 0; i < result.points.size(); ++i) {
    PointMeter& meter = points_[result.points[i].name];
    meter.missed += result.summary.points[i].missed();
    meter.unwatched += result.summary.points[i].unwatched;
  }
  for (auto& [kind, count] : findings_) count = 0;
  for (const report::Finding& finding : interval.findings)
    ++findings_[{finding.code, finding.severity}];
}

web::Reply Meters::reply(const report::Result& status) const {
  const std::scoped_lock lock{mutex_};
  web::Exposition out;
  out.family("build_info", "The version of the program.");
  out.add({{"version", std::string{cli::version()}}}, 1.0);
  out.family("intervals_total", "Intervals that have been judged.");
  out.add({}, intervals_);
  out.family("objective_missed_intervals_total", "Those of them that missed the objective.");
  out.add({}, missed_objectives_);
  out.family("last_interval_end_timestamp_seconds", "When the last of them ended.");
  out.add({}, to_seconds(measured_until_.time_since_epoch()));
  out.family("findings", "Findings in the last interval.");
  for (const auto& [kind, count] : findings_)
    out.add({{"code", kind.first}, {"kind", std::string{report::name(kind.second)}}}, count);
  out.family("collector_faults_total", "What the collector refused or failed to do.");
  for (std::size_t kind = 0; kind < status.troubles.size(); ++kind)
    out.add({{"code", std::string{report::trouble_kinds[kind].code}}}, status.troubles[kind]);
  put_segments(out);
  put_points(out, status);
  return out.reply();
}

void Meters::put_segments(web::Exposition& out) const {
  const auto put = [&](std::string_view name, std::string_view help, auto value_of) {
    out.family(name, help);
    for (const auto& [ends, meter] : segments_)
      out.add({{"from", ends.first}, {"to", ends.second}}, value_of(meter));
  };
  put("segment_entered_packets_total",
      "Packets that entered the segment while its end was watched.",
      [](const SegmentMeter& meter) { return meter.counts.entered; });
  put("segment_lost_packets_total", "Those of them that the network lost.",
      [](const SegmentMeter& meter) { return meter.counts.lost; });
  put("segment_unconfirmed_packets_total", "Missing packets that the last point may have missed.",
      [](const SegmentMeter& meter) { return meter.counts.unconfirmed; });
  put("segment_ipdv_seconds", "The mean absolute IPDV in the last interval.",
      [](const SegmentMeter& meter) { return seconds_or_nan(meter.latest.ipdv.mean_absolute()); });
  put("segment_pdv_seconds", "The delay's 99.9 % quantile above its minimum in the last interval.",
      [](const SegmentMeter& meter) {
        return seconds_or_nan(meter.latest.delay.above_min(0.999));
      });
  put("segment_clock_estimated", "1 if the delays rest on an estimate of a clock.",
      [](const SegmentMeter& meter) { return meter.estimated ? 1.0 : 0.0; });

  out.family("segment_delay_seconds", "One-way delay. The quantiles are of the last interval.",
             "summary");
  for (const auto& [ends, meter] : segments_) {
    const web::Exposition::Labels labels{{"from", ends.first}, {"to", ends.second}};
    for (const char* const share : {"0", "0.5", "0.99", "1"}) {
      const metrics::Distribution& delay = meter.latest.delay;
      const double fraction = std::stod(share);
      out.add({labels[0], labels[1], {"quantile", share}},
              seconds_or_nan(fraction == 0 ? delay.moments().min() : delay.quantile(fraction)));
    }
    out.add(labels, static_cast<double>(meter.delay.sum.value()) / 1e9, "_sum");
    out.add(labels, meter.delay.count, "_count");
  }
}

void Meters::put_points(web::Exposition& out, const report::Result& status) const {
  using report::Point;
  const auto put = [&](std::string_view name, std::string_view help, auto value_of) {
    out.family(name, help);
    for (const Point& point : status.points) out.add({{"point", point.name}}, value_of(point));
  };
  const auto put_tally = [&](std::string_view name, std::string_view help, auto field) {
    put(name, help, [&](const Point& point) { return point.exports.*field; });
  };
  const auto meter_of = [&](const Point& point) {
    return points_.contains(point.name) ? points_.at(point.name) : PointMeter{};
  };
  put("point_up", "1 if the point's probe is connected and not silent.",
      [](const Point& point) { return point.connected ? 1.0 : 0.0; });
  put("point_last_heard_timestamp_seconds", "When its last message came.", [](const Point& point) {
    return to_seconds(point.last_heard.value_or(Time{}).time_since_epoch());
  });
  put_tally("point_reports_total", "Packet reports received.", &ipfix::Tally::reports);
  put_tally("point_dropped_packets_total", "Frames that its capture dropped.",
            &ipfix::Tally::dropped);
  put_tally("point_shed_reports_total", "Reports left out because of --max-reports.",
            &ipfix::Tally::shed);
  put_tally("point_export_gaps_total", "Gaps in its IPFIX sequence numbers.", &ipfix::Tally::gaps);
  put("point_missed_packets_total", "Packets that passed the point and were not captured.",
      [&](const Point& point) { return meter_of(point).missed; });
  put("point_unwatched_packets_total", "Packets that were due while it was not watching.",
      [&](const Point& point) { return meter_of(point).unwatched; });
  put("point_clock_offset_seconds", "How far its clock is found to be ahead; 0 if it is trusted.",
      [](const Point& point) { return to_seconds(point.rough_offset + point.clock.fit.offset); });
}

}  // namespace spanwise::app
