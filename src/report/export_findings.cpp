// Findings about probes, other exporters and the way from them to here.
#include <fmt/core.h>

#include "finders.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::report {
namespace {

void explain_useless(const std::string& sender, std::optional<PointId> id,
                     const ipfix::Tally& tally, Findings& out) {
  const auto add = counted_at(id, Severity::caution, out);
  add("flow-records", tally.flow_records,
      fmt::format(
          "{} sent {}. A flow record tells of no single packet, so it cannot show where one "
          "was lost: use spanwise-probe, or an exporter of PSAMP packet reports.",
          sender, plural(tally.flow_records, "flow record")));
  add("untimed-reports", tally.untimed,
      fmt::format("{} sent {} with no time finer than a second, which cannot be placed.", sender,
                  plural(tally.untimed, "packet report")));
  add("missing-templates", tally.undecodable,
      fmt::format("{} sent {} before their templates. That time was not watched.", sender,
                  plural(tally.undecodable, "message")));
  add("malformed-messages", tally.malformed,
      fmt::format("{} sent {} that could not be decoded. That time was not watched.", sender,
                  plural(tally.malformed, "message")));
}

void find_in_export(const Result& result, PointId id, Findings& out) {
  const Point& point = result.points[index(id)];
  const ipfix::Tally& tally = point.exports;
  const auto add = counted_at(id, Severity::caution, out);
  add("capture-drops", tally.dropped,
      fmt::format(
          "The probe at {} fell behind, and dropped {}. That time was not watched; raise its "
          "--buffer, or give it more CPU time.",
          point.name, plural(tally.dropped, "frame")));
  add("reports-shed", tally.shed,
      fmt::format("{} shed {} over its --max-reports. That time was not watched.", point.name,
                  plural(tally.shed, "report")));
  add("export-gap", tally.gaps,
      fmt::format("The export from {} has {}, of {}. That time was not watched.", point.name,
                  plural(tally.gaps, "gap"),
                  plural(std::max(tally.lost_records, tally.unsent), "record")));
  add("probe-reconnected", point.sessions > 1 ? point.sessions - 1 : 0,
      fmt::format("{} came back {}, after a restart or a broken connection. The time between was "
                  "not watched.",
                  point.name, plural(point.sessions - 1, "time")));
  if (point.files.empty() && !point.connected && (point.sessions == 0 || result.interval)) {
    out.push_back(
        {"probe-silent", Severity::caution,
         point.last_heard
             ? fmt::format("{} has not been heard since {}.", point.name,
                           format_moment(*point.last_heard))
             : fmt::format("{} has never been heard. Check its --point and --export.", point.name),
         id});
  }
  if (point.exporter && point.exporter->samples_blindly) {
    out.push_back(
        {"blind-sampling", Severity::caution,
         fmt::format(
             "{} samples by count or by chance, so it gives delays but never proves a loss.",
             point.name),
         id});
  }
  explain_useless(point.name, id, tally, out);
}

void compare_selections(const Result& result, Findings& out) {
  const auto selector = [](const Point& point) {
    return point.exporter && point.exporter->selection() != 0 ? point.exporter->selector : "all";
  };
  const Point* first = nullptr;
  for (const Point& point : result.points) {
    if (point.files.empty() && !point.exporter) continue;
    if (!first) first = &point;
    if (selector(point) == selector(*first)) continue;
    out.push_back(
        {"selection-differs", Severity::caution,
         fmt::format(
             "{} and {} select passive packets differently ({}; {}), so loss of those is not "
             "judged between them. Give the probes the same options and key.",
             first->name, point.name, selector(*first), selector(point))});
    return;
  }
}

void find_missing_partitions(const Result& result, Findings& out) {
  std::set<unsigned> partitions;
  std::vector<Time> starts;
  for (const auto& [start, missing] : result.partitions.missing) {
    partitions.insert(missing.begin(), missing.end());
    if (!missing.empty()) starts.push_back(start);
  }
  if (starts.empty()) return;
  std::vector<std::string> names;
  std::ranges::transform(partitions, std::back_inserter(names), format_count);
  out.push_back({"incomplete-interval",
                 Severity::caution,
                 fmt::format("No result came from partition{} {} for {} from {}, so their streams "
                             "are left out. Check their workers.",
                             names.size() > 1 ? "s" : "", listed(names),
                             plural(starts.size(), "interval"), format_moment(starts.front())),
                 {},
                 {},
                 starts.size()});
}

}  // namespace

void find_in_exports(const Result& result, Findings& out) {
  find_missing_partitions(result, out);
  for (std::size_t i = 0; i < result.points.size(); ++i) find_in_export(result, point_id(i), out);
  compare_selections(result, out);
  explain_useless("An exporter", std::nullopt, result.strays, out);
  for (std::size_t kind = 0; kind < trouble_kinds.size(); ++kind) {
    const auto& [code, what] = trouble_kinds[kind];
    const std::uint64_t count = result.troubles[kind];
    counted_at(std::nullopt, Severity::caution, out)(
        std::string{code}, count,
        fmt::format("The collector {}, {}.", what, plural(count, "time")));
  }
}

}  // namespace spanwise::report
