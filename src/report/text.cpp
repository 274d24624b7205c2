#include "spanwise/report/text.hpp"

#include <fmt/core.h>

#include <set>

#include "spanwise/base/text.hpp"
#include "spanwise/metrics/group.hpp"
#include "spanwise/metrics/significance.hpp"
#include "spanwise/report/matrix.hpp"
#include "spanwise/report/table.hpp"

namespace spanwise::report {
namespace {

using metrics::SegmentId;

constexpr std::size_t streams_shown = 4;
constexpr std::size_t findings_shown = 6;

std::string shown(const std::optional<Duration>& value) {
  return value ? format_duration(*value) : "-";
}

std::string title(const Result& result, const metrics::Path& path) {
  std::vector<PointId> chain{path.front().from};
  for (const SegmentId id : path) {
    if (id.from != chain.back()) return "Tree from " + result.name(path.front().from);
    chain.push_back(id.to);
  }
  return result.name(chain);
}

std::vector<std::string> segment_row(const Result& result, SegmentId id) {
  const metrics::SegmentStats& stats = result.summary.segments.at(id).stats;
  const metrics::Moments& delay = stats.delay.moments();
  const auto [low, high] = metrics::confidence_interval({stats.entered, stats.lost});
  return {result.name(id) + (result.is_estimated(id) ? " ~" : ""),
          format_count(stats.entered),
          format_count(stats.lost),
          format_percent(stats.loss_ratio().value_or(0)) +
              (result.is_sampled(id)
                   ? fmt::format(" ({}-{})", format_percent(low), format_percent(high))
                   : ""),
          shown(delay.min()),
          shown(delay.mean()),
          shown(stats.delay.quantile(0.99)),
          shown(delay.max()),
          shown(stats.ipdv.mean_absolute()),
          shown(stats.delay.above_min(0.999))};
}

std::string path_tables(const Report& report, const TextStyle& style) {
  const Result& result = report.result;
  Table table{"lrrrrrrrrr"};
  std::set<SegmentId> done;
  for (const metrics::Path& path : result.main_paths()) {
    table.add_line("");
    table.add_line(title(result, path), Tone::strong);
    table.add({"segment", "entered", "lost", "loss", "min", "mean", "p99", "max", "IPDV", "PDV"},
              Tone::faint);
    for (const SegmentId id : path) {
      if (!result.summary.segments.contains(id) || !done.insert(id).second) continue;
      const bool loses = result.summary.segments.at(id).stats.lost > 0;
      table.add(segment_row(result, id), report.at_fault && id == report.at_fault->segment
                                             ? Tone::bad
                                         : loses ? Tone::warning
                                                 : Tone::plain);
    }
  }
  return table.render(style.colour);
}

std::string stream_table(const Result& result, const TextStyle& style) {
  std::vector<const metrics::StreamSummary*> streams;
  std::uint64_t tests = 0;
  for (const metrics::StreamSummary& stream : result.summary.streams) {
    tests += stream.test ? 1 : 0;
    if (style.everything || ((stream.test || stream.lost() > 0) && !stream.flow.to_group()))
      streams.push_back(&stream);
  }
  if (streams.empty()) return "";
  std::ranges::stable_sort(streams, std::greater{}, &metrics::StreamSummary::lost);
  if (!style.everything) streams.resize(std::min(streams.size(), streams_shown));

  const std::uint64_t all = tests + result.summary.passive_streams;
  Table table{"lrrl"};
  table.add_line("");
  table.add_line(
      streams.size() == all ? "Streams" : fmt::format("Worst of {}", plural(all, "stream")),
      Tone::strong);
  table.add({"stream", "packets", "lost", "most on"}, Tone::faint);
  for (const metrics::StreamSummary* const stream : streams) {
    const auto worst =
        std::ranges::max_element(stream->segments, {}, [](auto& part) { return part.stats.lost; });
    table.add({describe(*stream), format_count(stream->packets), format_count(stream->lost()),
               stream->lost() > 0 ? result.name(worst->id) : "-"});
  }
  return table.render(style.colour);
}

std::string group_table(const Result& result, const metrics::StreamSummary& stream,
                        const TextStyle& style) {
  constexpr std::size_t receivers_shown = 6;
  metrics::Group group = metrics::group_of(stream);
  std::ranges::stable_sort(group.receivers, std::greater{},
                           [](const auto& receiver) { return receiver.stats->loss_ratio(); });
  Table table{"lrrrrr"};
  table.add_line("");
  table.add_line(
      fmt::format("{} of {}", plural(group.receivers.size(), "receiver"), describe(stream)),
      Tone::strong);
  table.add({"receiver", "sent", "lost", "loss", "mean", "PDV"}, Tone::faint);
  if (!style.everything) group.receivers.resize(std::min(group.receivers.size(), receivers_shown));
  for (const metrics::Receiver& receiver : group.receivers) {
    const metrics::SegmentStats& stats = *receiver.stats;
    table.add({result.name(receiver.point), format_count(stats.entered), format_count(stats.lost),
               format_percent(stats.loss_ratio().value_or(0)), shown(stats.delay.moments().mean()),
               shown(receiver.delay_variation)});
  }
  table.add(
      {"group", "", "", format_percent(group.loss_ratio.value_or(0)), shown(group.mean_delay)});
  return table.render(style.colour);
}

/// One group is shown by its receivers, and several sources as a matrix.
std::string group_tables(const Result& result, const TextStyle& style) {
  constexpr std::size_t most_shown = 5;
  const Matrix matrix = matrix_of(result);
  const auto groups =
      std::ranges::count_if(result.summary.streams, &metrics::StreamSummary::has_receivers);
  std::string out;
  for (const metrics::StreamSummary& stream : result.summary.streams) {
    if (stream.has_receivers() && (style.everything || (out.empty() && matrix.sources.size() == 1)))
      out += group_table(result, stream, style);
  }
  if (matrix.sources.size() < 2 || (groups == 0 && !style.everything)) return out;
  const auto limit = [&](const auto& all) {
    return std::span{all}.first(style.everything ? all.size() : std::min(all.size(), most_shown));
  };
  Table table{"l" + std::string(matrix.receivers.size(), 'r')};
  table.add_line("");
  table.add_line(
      fmt::format("Loss and mean delay from {} to {}", plural(matrix.sources.size(), "source"),
                  plural(matrix.receivers.size(), "receiver")),
      Tone::strong);
  std::vector<std::string> row{"source"};
  for (const PointId receiver : limit(matrix.receivers)) row.push_back(result.name(receiver));
  table.add(row, Tone::faint);
  for (const std::string& source : limit(matrix.sources)) {
    row = {source};
    for (const PointId receiver : limit(matrix.receivers)) {
      const Matrix::Cell* const cell = matrix.find(source, receiver);
      row.push_back(cell ? format_percent(cell->share.ratio()) + " " + shown(cell->delay.mean())
                         : "-");
    }
    table.add(row);
  }
  return out + table.render(style.colour);
}

std::string miss_list(const Report& report, const TextStyle& style) {
  constexpr std::size_t misses_shown = 4;
  std::string out;
  const std::size_t count =
      style.everything ? report.misses.size() : std::min(report.misses.size(), misses_shown);
  for (const std::string& miss : std::span{report.misses}.first(count))
    out += "  - " + wrap(miss, 4) + "\n";
  if (count < report.misses.size())
    out += fmt::format("  - {} more; --all lists them.\n", report.misses.size() - count);
  return out.empty() ? out : "\n" + paint("Missed", Tone::strong, style.colour) + "\n" + out;
}

std::string local_table(const Result& result, const TextStyle& style) {
  constexpr std::size_t most_shown = 12;
  std::vector<std::pair<std::string, ipfix::LocalStatistics>> rows{result.local.by_probe.begin(),
                                                                   result.local.by_probe.end()};
  if (rows.empty()) return "";
  std::ranges::stable_sort(rows, std::greater{},
                           [](const auto& row) { return row.second.figures.lost; });
  const std::size_t shown = style.everything ? rows.size() : std::min(rows.size(), most_shown);
  Table table{"llrrrrr"};
  table.add_line("");
  table.add_line("Measured at the probes, from the sender", Tone::strong);
  table.add({"point", "stream", "sent", "lost", "min", "mean", "max"}, Tone::faint);
  for (const auto& [probe, statistics] : std::span{rows}.first(shown)) {
    const auto& [flow, flow_id, figures] = statistics;
    const auto& delay = figures.delay;
    table.add(
        {probe, fmt::format("{} to {}", flow_id, format_address(flow.destination, flow.family)),
         format_count(figures.arrived + figures.lost), format_count(figures.lost),
         delay ? format_duration(delay->min) : "-", delay ? format_duration(delay->mean) : "-",
         delay ? format_duration(delay->max) : "-"},
        figures.lost > 0 ? Tone::warning : Tone::plain);
  }
  if (shown < rows.size())
    table.add_line(
        fmt::format("  {} more; --format json lists them.", format_count(rows.size() - shown)));
  return table.render(style.colour);
}

std::string finding_list(const Report& report, const TextStyle& style) {
  if (report.findings.empty()) return "";
  std::string out = "\n" + paint("Findings", Tone::strong, style.colour) + "\n";
  const std::size_t count =
      style.everything ? report.findings.size() : std::min(report.findings.size(), findings_shown);
  for (const Finding& finding : std::span{report.findings}.first(count)) {
    const Tone tone = finding.severity == Severity::note ? Tone::plain : Tone::warning;
    out += "  - " + paint(wrap(finding.message, 4), tone, style.colour) + "\n";
  }
  if (count < report.findings.size()) {
    out += fmt::format("  - {} more; --all lists them.\n", report.findings.size() - count);
  }
  return out;
}

std::string method_line(const Result& result) {
  const metrics::Summary& summary = result.summary;
  std::string text = plural(summary.packets, "packet");
  if (summary.period) {
    text += fmt::format(" in {} from {}", format_duration(summary.period->length()),
                        format_moment(summary.period->from));
  }
  if (!result.method.filter.empty())
    text += fmt::format(", filter '{}'", printable(result.method.filter));
  return fmt::format("{}; loss threshold {}; clocks {}.", text,
                     format_duration(result.method.loss_threshold),
                     result.clocks() == "trusted" ? "trusted" : "estimated (~)");
}

}  // namespace

std::string to_text(const Report& report, const TextStyle& style) {
  std::string out;
  for (const std::string& sentence : report.verdict) {
    const Tone lead = report.at_fault                    ? Tone::bad
                      : sentence.starts_with("No loss:") ? Tone::good
                                                         : Tone::warning;
    out += paint(wrap(sentence, 0), out.empty() ? lead : Tone::plain, style.colour) + "\n";
  }
  out += miss_list(report, style);
  out += path_tables(report, style);
  out += group_tables(report.result, style);
  out += stream_table(report.result, style);
  out += local_table(report.result, style);
  out += finding_list(report, style);
  return out + "\n" + paint(wrap(method_line(report.result), 0), Tone::faint, style.colour) + "\n";
}

}  // namespace spanwise::report
