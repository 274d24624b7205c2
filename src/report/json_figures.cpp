// The figures in the JSON report: segments, streams, groups and objectives.
#include "json_parts.hpp"
#include "spanwise/metrics/composition.hpp"
#include "spanwise/metrics/group.hpp"
#include "spanwise/metrics/significance.hpp"
#include "spanwise/report/matrix.hpp"

namespace spanwise::report {
namespace {

using metrics::ratio;
using metrics::SegmentId;

Json delay_json(const metrics::Distribution& delay) {
  const metrics::Moments& moments = delay.moments();
  return {{"count", moments.count},
          {"min", value(moments.min())},
          {"mean", value(moments.mean())},
          {"p50", value(delay.quantile(0.5))},
          {"p90", value(delay.quantile(0.9))},
          {"p99", value(delay.quantile(0.99))},
          {"p999", value(delay.quantile(0.999))},
          {"max", value(moments.max())}};
}

Json pdv_json(const metrics::Distribution& delay) {
  const metrics::Moments& moments = delay.moments();
  const std::optional<Duration> mean = moments.mean();
  return {{"mean", mean ? Json((*mean - moments.least).count()) : Json()},
          {"p50", value(delay.above_min(0.5))},
          {"p99", value(delay.above_min(0.99))},
          {"p999", value(delay.above_min(0.999))},
          {"max", value(delay.above_min(1))}};
}

Json ipdv_json(const metrics::Ipdv& ipdv) {
  const metrics::Moments& moments = ipdv.signed_values;
  return {{"count", moments.count},
          {"min", value(moments.min())},
          {"mean", value(moments.mean())},
          {"mean_abs", value(ipdv.mean_absolute())},
          {"max", value(moments.max())}};
}

Json itu_json(const metrics::Counts& counts, const std::optional<Duration>& mean,
              const std::optional<Duration>& pdv) {
  return {{"iptd_ns", value(mean)},
          {"ipdv_ns", value(pdv)},
          {"iplr", value(counts.loss_ratio())},
          {"iper", value(ratio(counts.errored, counts.tested))},
          {"iprr", value(ratio(counts.reordered, counts.tested))}};
}

Json intervals_json(const metrics::Figures& figures) {
  Json list = Json::array();
  for (const metrics::IntervalFigures& interval : figures.intervals) {
    list.push_back({{"start", format_time(interval.start)},
                    {"entered", interval.entered},
                    {"lost", interval.lost}});
    list.back().update(itu_json(interval, interval.mean_delay, interval.pdv_999));
  }
  return list;
}

template <typename T>
void put_extremes(Json& json, const std::string& name, const std::string& unit,
                  const std::optional<metrics::Extremes<T>>& extremes) {
  json[name + "_range" + unit] = extremes ? value(std::optional{extremes->range()}) : Json();
  json[name + "_min" + unit] = extremes ? value(std::optional{extremes->least}) : Json();
  json[name + "_max" + unit] = extremes ? value(std::optional{extremes->greatest}) : Json();
}

Json identity_json(const metrics::StreamSummary& stream) {
  Json json{{"kind", !stream.test         ? "passive"
                     : stream.test->stamp ? "stamp"
                                          : "ippms"},
            {"stream", describe(stream)}};
  if (stream.test) json["flow_id"] = stream.test->latest.flow_id;
  return json;
}

}  // namespace

Json segment_json(const Result& result, SegmentId id, const metrics::Figures& figures,
                  bool sampled) {
  const metrics::SegmentStats& stats = figures.stats;
  Json json = ends(result, id);
  json["entered"] = stats.entered;
  json["lost"] = stats.lost;
  json["loss_ratio"] = value(stats.loss_ratio());
  json["loss_ratio_ci95"] =
      sampled ? Json(metrics::confidence_interval({stats.entered, stats.lost})) : Json();
  json["late"] = stats.late;
  json["unconfirmed"] = stats.unconfirmed;
  json["delay_ns"] = delay_json(stats.delay);
  json["ipdv_ns"] = ipdv_json(stats.ipdv);
  json["pdv_ns"] = pdv_json(stats.delay);
  const bool estimated = result.is_estimated(id);
  json["clocks"] = !estimated ? "trusted" : result.uncertainty(id) ? "estimated" : "above-minimum";
  json["clock_uncertainty_ns"] = estimated ? value(result.uncertainty(id)) : Json();
  json["errored"] = stats.errored;
  json["reordered"] = stats.reordered;
  json["duplication"] = {{"copies", stats.copies},
                         {"fraction", value(ratio(stats.copies, stats.arrived()))},
                         {"replicated_rate", value(ratio(stats.replicated, stats.arrived()))}};
  json["loss_bursts"] = {{"periods", stats.loss_periods},
                         {"mean_length", value(ratio(stats.lost, stats.loss_periods))},
                         {"max_length", stats.longest_loss_period},
                         {"noticeable_rate", value(ratio(stats.noticeable, stats.lost))}};
  json["itu"] = itu_json(stats, stats.delay.moments().mean(), stats.delay.above_min(0.999));
  json["itu"]["ipslbr"] = value(ratio(figures.blocks.bad(), figures.blocks.judged()));
  json["itu"]["availability"] =
      value(ratio(figures.periods.judged() - figures.periods.bad(), figures.periods.judged()));
  json["intervals"] = intervals_json(figures);
  return json;
}

Json histogram_json(const metrics::Distribution& delay) {
  Json list = Json::array();
  const auto total = static_cast<double>(delay.moments().count);
  for (const auto& [above, share] : metrics::histogram_of(delay))
    list.push_back({std::llround(above), std::llround(share * total)});
  return list;
}

Json stream_json(const Result& result, const metrics::StreamSummary& stream) {
  const packet::Flow& flow = stream.flow;
  const bool ports = packet::has_ports(flow.protocol);
  Json json = identity_json(stream);
  if (stream.test) {
    const ippms::Signature& signature = stream.test->latest;
    json["controller"] =
        stream.test->stamp ? std::vector<std::string>{} : stream.test->controller.identities();
    json["metric_id"] = signature.metric_id;
    json["timestamps"] = signature.absolute ? "absolute" : "relative";
    json["source_clock_uncertainty_ns"] = value(ippms::clock_uncertainty(signature.clock_code));
    json["restarts"] = stream.test->restarts;
  }
  json["type_p"] = {{"protocol", protocol_name(flow)},
                    {"src", format_address(flow.source, flow.family)},
                    {"dst", format_address(flow.destination, flow.family)},
                    {"src_port", ports ? Json(flow.source_port) : Json()},
                    {"dst_port", ports ? Json(flow.destination_port) : Json()},
                    {"dscp", stream.dscp},
                    {"min_length", stream.shortest},
                    {"max_length", stream.longest}};
  json["packets"] = stream.packets;
  json["lost"] = stream.lost();
  json["path"] = names(result, metrics::points_of(stream.path));
  json["segments"] = Json::array();
  for (const metrics::StreamPart& part : stream.segments) {
    json["segments"].push_back(
        segment_json(result, part.id, part, !stream.test && result.is_sampled(part.id)));
  }
  return json;
}

Json group_json(const Result& result, const metrics::StreamSummary& stream) {
  const metrics::Group group = metrics::group_of(stream);
  Json json = identity_json(stream);
  json["from"] = result.name(stream.path.front().from);
  json["receivers"] = Json::array();
  for (const metrics::Receiver& receiver : group.receivers) {
    json["receivers"].push_back({{"point", result.name(receiver.point)},
                                 {"sent", receiver.stats->entered},
                                 {"lost", receiver.stats->lost},
                                 {"loss_ratio", value(receiver.stats->loss_ratio())},
                                 {"comparative_loss_ratio", value(receiver.comparative_loss_ratio)},
                                 {"delay_ns", delay_json(receiver.stats->delay)},
                                 {"delay_variation_ns", value(receiver.delay_variation)}});
  }
  json["mean_delay_ns"] = value(group.mean_delay);
  put_extremes(json, "mean_delay", "_ns", group.mean_delays);
  json["loss_ratio"] = value(group.loss_ratio);
  put_extremes(json, "loss_ratio", "", group.loss_ratios);
  put_extremes(json, "delay_variation", "_ns", group.delay_variations);
  json["delay_variation_quantile"] = metrics::Group::variation_quantile;
  return json;
}

Json matrix_json(const Result& result) {
  const Matrix matrix = matrix_of(result);
  Json rows = Json::array();
  for (const std::string& source : matrix.sources) {
    Json& row = rows.emplace_back(Json::array());
    for (const PointId receiver : matrix.receivers) {
      const Matrix::Cell* const cell = matrix.find(source, receiver);
      row.push_back(cell ? Json{{"sent", cell->share.entered},
                                {"lost", cell->share.lost},
                                {"mean_delay_ns", value(cell->delay.mean())}}
                         : Json());
    }
  }
  return {
      {"sources", matrix.sources}, {"receivers", names(result, matrix.receivers)}, {"cells", rows}};
}

Json objective_json(const Report& report) {
  const Result& result = report.result;
  const Objective& objective = result.method.objective;
  if (!report.assessment) return nullptr;
  const Assessment& assessment = *report.assessment;
  Json misses = Json::array();
  for (const Miss& miss : assessment.misses) {
    misses.push_back(ends(result, miss.span));
    misses.back().update({{"interval", format_time(miss.interval)},
                          {"stream", miss.stream.empty() ? Json() : Json(miss.stream)},
                          {"parameter", miss.parameter},
                          {"value", miss.value},
                          {"limit", miss.limit},
                          {"segment", miss.culprit ? ends(result, *miss.culprit) : Json()}});
  }
  return {{"outcome", assessment.outcome()},
          {"class", value(objective.y1541_class)},
          {"max_loss", value(objective.loss)},
          {"max_delay_ns", value(objective.delay)},
          {"max_jitter_ns", value(objective.jitter)},
          {"intervals",
           {{"met", assessment.met},
            {"missed", assessment.missed},
            {"too_few_packets", assessment.too_few}}},
          {"misses", misses}};
}

}  // namespace spanwise::report
