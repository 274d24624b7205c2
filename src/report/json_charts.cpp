// The JSON summary with what the page's charts need.
#include <cmath>

#include "json_parts.hpp"

namespace spanwise::report {
namespace {

using metrics::Slice;

Json timeline_json(const metrics::Timeline& timeline) {
  if (timeline.bins().empty()) return nullptr;
  Json json{{"start", format_time(timeline.start_of(0))}, {"step_ns", timeline.width().count()}};
  const auto column = [&](const char* name, auto of) {
    Json& list = json[name] = Json::array();
    for (const Slice& slice : timeline.bins()) list.push_back(of(slice));
  };
  column("entered", [](const Slice& slice) { return slice.entered; });
  column("lost", [](const Slice& slice) { return slice.lost; });
  column("delay_min_ns", [](const Slice& slice) { return value(slice.delay.min()); });
  column("delay_mean_ns", [](const Slice& slice) { return value(slice.delay.mean()); });
  column("delay_max_ns", [](const Slice& slice) { return value(slice.delay.max()); });
  column("ipdv_mean_abs_ns", [](const Slice& slice) {
    return value(metrics::Moments{metrics::Sum{slice.absolute_ipdv.count()}, slice.pairs}.mean());
  });
  return json;
}

/// Even bars from the least delay to the 99.9 % quantile.
Json bars_json(const metrics::Distribution& delay) {
  const metrics::Moments& moments = delay.moments();
  if (moments.count == 0) return nullptr;
  const auto count = static_cast<std::int64_t>(std::clamp(2 * std::sqrt(moments.count), 8.0, 48.0));
  // Narrower bars would show the grain of the distribution's own buckets.
  const Duration step =
      std::max(delay.above_min(0.999).value_or(0ns) / count, moments.least / 2048) + 1ns;
  std::vector<std::uint64_t> bars(static_cast<std::size_t>(count) + 1);
  for (const auto& bin : delay.bins())
    bars[static_cast<std::size_t>(std::clamp((bin.value - moments.least) / step, {}, count))] +=
        bin.count;
  const std::uint64_t beyond = bars.back();
  bars.pop_back();
  return {{"from_ns", moments.least.count()},
          {"step_ns", step.count()},
          {"counts", bars},
          {"beyond", beyond}};
}

void add_charts(Json& segment, const metrics::Figures& figures, std::size_t slices) {
  segment["timeline"] = timeline_json(figures.timeline.thinned(slices));
  segment["delay_histogram"] = bars_json(figures.stats.delay);
}

/// How many slices each of so many timelines may have, out of `all`.
std::size_t slices_each(std::size_t all, std::size_t timelines) {
  return std::clamp(all / std::max<std::size_t>(timelines, 1), std::size_t{1}, Slice::most);
}

}  // namespace

Json to_chart_json(const Report& report) {
  // A slice takes some 45 bytes.
  constexpr std::size_t slices_for_segments = 24'000;
  constexpr std::size_t slices_for_streams = 36'000;
  const Result& result = report.result;
  const metrics::Summary& summary = result.summary;
  Json json = to_json(report);

  const std::vector<metrics::SegmentId> ids = result.ordered_segments();
  for (std::size_t i = 0; i < ids.size(); ++i) {
    add_charts(json["segments"][i], summary.segments.at(ids[i]),
               slices_each(slices_for_segments, ids.size()));
  }
  std::size_t timelines = 0;
  for (const metrics::StreamSummary& stream : summary.streams) {
    for (const metrics::StreamPart& part : stream.segments)
      timelines += part.timeline.bins().empty() ? 0 : 1;
  }
  for (std::size_t i = 0; i < summary.streams.size(); ++i) {
    const std::vector<metrics::StreamPart>& parts = summary.streams[i].segments;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      add_charts(json["streams"][i]["segments"][k], parts[k],
                 slices_each(slices_for_streams, timelines));
    }
  }
  for (std::size_t i = 0; i < result.points.size(); ++i) {
    Json& list = json["points"][i]["unwatched_periods"] = Json::array();
    const Periods unwatched = result.unwatched(point_id(i));
    for (const Period& period : unwatched.list()) list.push_back(period_json(period));
  }
  return json;
}

}  // namespace spanwise::report
