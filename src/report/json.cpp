#include "spanwise/report/json.hpp"

#include "json_parts.hpp"

namespace spanwise::report {
namespace {

using metrics::SegmentId;

constexpr int schema_version = 1;

Json clock_json(const Result& result, const Point& point) {
  const clock::Estimate& clock = point.clock;
  const bool measured = clock.refuted || clock.corrected;
  return {{"state", clock.corrected || point.rough_offset != 0ns ? "corrected"
                    : clock.refuted                              ? "wrong"
                                                                 : "trusted"},
          {"given_offset_ns", point.given_offset.count()},
          {"collector_offset_ns", point.rough_offset.count()},
          {"against", measured ? Json(result.name(clock.against)) : Json()},
          {"offset_ns", measured ? Json(clock.fit.offset.count()) : Json()},
          {"drift_ppm", measured ? Json(clock.fit.drift * 1e6) : Json()},
          {"uncertainty_ns", value(clock.fit.uncertainty)},
          {"steps", std::max<std::uint64_t>(clock.fit.steps.size(), point.backward_jumps)}};
}

Json export_json(const Point& point) {
  if (!point.exporter && !point.files.empty()) return nullptr;
  Json json{{"address", point.address.empty() ? Json() : Json(point.address)},
            {"connected", point.connected},
            {"sessions", point.sessions},
            {"last_heard", point.last_heard ? Json(format_time(*point.last_heard)) : Json()},
            {"selection", !point.exporter                    ? Json()
                          : point.exporter->selection() == 0 ? Json("all")
                                                             : Json(point.exporter->selector)}};
  for (const auto& [name, field] : ipfix::tally_fields)
    json[std::string{name}] = point.exports.*field;
  return json;
}

Json local_json(const std::string& probe, const ipfix::LocalStatistics& statistics) {
  const ipfix::Aggregate& figures = statistics.figures;
  const auto& delay = figures.delay;
  return {{"point", probe},
          {"stream", packet::describe(statistics.flow)},
          {"flow_id", statistics.flow_id},
          {"period", period_json(figures.period)},
          {"entered", figures.arrived + figures.lost},
          {"lost", figures.lost},
          {"delay_ns",
           {{"min", delay ? Json(delay->min.count()) : Json()},
            {"mean", delay ? Json(delay->mean.count()) : Json()},
            {"max", delay ? Json(delay->max.count()) : Json()}}}};
}

Json point_json(const Result& result, std::size_t i) {
  const Point& point = result.points[i];
  const correlate::PointEvidence& evidence = result.evidence.points[i];
  Json frames{{"total", point.frames.total()}};
  for (std::size_t use = 0; use < observe::use_names.size(); ++use) {
    frames[std::string{observe::use_names[use]}] = point.frames.by_use[use];
  }
  return {{"name", point.name},
          {"files", point.files},
          {"frames", frames},
          {"dropped", point.dropped},
          {"observations", evidence.observations},
          {"matched", evidence.shared},
          {"missed", result.summary.points[i].missed()},
          {"unwatched", result.summary.points[i].unwatched},
          {"mirror_duplicates", evidence.mirror_copies},
          {"watched", period_json(evidence.watched)},
          {"blind_ns", evidence.blind.count()},
          {"clock", clock_json(result, point)},
          {"export", export_json(point)}};
}

Json finding_json(const Result& result, const Finding& finding) {
  Json json{
      {"code", finding.code}, {"severity", name(finding.severity)}, {"message", finding.message}};
  if (finding.point) json["point"] = result.name(*finding.point);
  if (finding.segment) json.update(ends(result, *finding.segment));
  if (finding.period) json["period"] = period_json(finding.period);
  if (finding.count) json["count"] = *finding.count;
  return json;
}

Json blame_json(const Result& result, const Blame& blame) {
  Json json = ends(result, blame.segment);
  json.update({{"period", period_json(blame.period)},
               {"certainty", blame.certainty},
               {"evidence", blame.evidence}});
  return json;
}

Json method_json(const Result& result) {
  const Method& method = result.method;
  const observe::Identity& identity = method.agreement.identity;
  return {{"type_p", method.filter.empty() ? "every IP packet" : method.filter},
          {"loss_threshold_ns", method.loss_threshold.count()},
          {"clocks", result.clocks()},
          {"interval_ns", method.thresholds.interval.count()},
          {"block_ns", method.thresholds.block.count()},
          {"severe_loss", method.thresholds.severe_loss},
          {"availability_period_ns", method.thresholds.availability_period.count()},
          {"unavailable_loss", method.thresholds.unavailable_loss},
          {"noticeable_distance", method.thresholds.noticeable_distance},
          {"digest_bytes",
           {{"ipv4", identity.depth(packet::Family::ipv4)},
            {"ipv6", identity.depth(packet::Family::ipv6)}}}};
}

}  // namespace

Json period_json(const std::optional<Period>& period) {
  if (!period) return nullptr;
  return {{"from", format_time(period->from)}, {"to", format_time(period->to)}};
}

Json points_json(const Result& result) {
  Json list = Json::array();
  for (std::size_t i = 0; i < result.points.size(); ++i) list.push_back(point_json(result, i));
  return list;
}

Json names(const Result& result, const std::vector<PointId>& points) {
  Json list = Json::array();
  for (const PointId point : points) list.push_back(result.name(point));
  return list;
}

Json ends(const Result& result, SegmentId id) {
  return {{"from", result.name(id.from)}, {"to", result.name(id.to)}};
}

Json to_json(const Report& report) {
  const Result& result = report.result;
  const metrics::Summary& summary = result.summary;
  Json json{{"schema", schema_version},
            {"verdict", report.verdict},
            {"at_fault", report.at_fault ? blame_json(result, *report.at_fault) : Json()},
            {"period", period_json(summary.period)},
            {"interval", period_json(result.interval)},
            {"complete", result.partitions.are_complete()},
            {"packets", summary.packets},
            {"test_packets", summary.test_packets},
            {"passive_streams", summary.passive_streams},
            {"method", method_json(result)}};
  for (const char* const list :
       {"points", "paths", "segments", "streams", "groups", "local_statistics", "findings"}) {
    json[list] = Json::array();
  }
  json["points"] = points_json(result);
  for (const metrics::Path& path : result.main_paths()) {
    Json segments = Json::array();
    for (const SegmentId id : path) segments.push_back(ends(result, id));
    json["paths"].push_back(
        {{"points", names(result, metrics::points_of(path))}, {"segments", segments}});
  }
  for (const SegmentId id : result.ordered_segments()) {
    const metrics::Segment& segment = summary.segments.at(id);
    json["segments"].push_back(segment_json(result, id, segment, result.is_sampled(id)));
    json["segments"].back()["pdv_histogram_ns"] = histogram_json(segment.stats.delay);
  }
  for (const auto& stream : summary.streams) {
    if (stream.has_receivers()) json["groups"].push_back(group_json(result, stream));
  }
  json["matrix"] = matrix_json(result);
  json["objective"] = objective_json(report);
  for (const auto& stream : summary.streams) json["streams"].push_back(stream_json(result, stream));
  for (const auto& [probe, statistics] : result.local.by_probe)
    json["local_statistics"].push_back(local_json(probe, statistics));
  for (const Finding& finding : report.findings)
    json["findings"].push_back(finding_json(result, finding));
  return json;
}

std::string dump(const Json& json, bool indented) {
  return json.dump(indented ? 2 : -1, ' ', false, Json::error_handler_t::replace);
}

std::string to_json_text(const Report& report, bool indented) {
  return dump(to_json(report), indented) + "\n";
}

}  // namespace spanwise::report
