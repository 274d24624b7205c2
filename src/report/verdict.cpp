// The few sentences that lead every report.
#include <fmt/core.h>

#include "finders.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::report {
namespace {

using metrics::SegmentId;

std::string between(const Result& result, SegmentId id) {
  return fmt::format("from {} to {}", id.from == source_point ? "the sender" : result.name(id.from),
                     result.name(id.to));
}

void judge_loss(Report& report) {
  constexpr std::size_t most_named = 3;
  const Result& result = report.result;
  const auto stats = [&](SegmentId id) -> auto& { return result.summary.segments.at(id).stats; };
  const auto share = [&](SegmentId id) {
    return format_percent(stats(id).loss_ratio().value_or(0));
  };
  std::vector<SegmentId> lossy = result.ordered_segments();
  const bool doubtful =
      std::ranges::any_of(lossy, [&](SegmentId id) { return stats(id).unconfirmed > 0; }) ||
      !result.evidence.never_arrived.empty();
  std::erase_if(lossy, [&](SegmentId id) { return stats(id).lost == 0; });
  std::ranges::stable_sort(lossy, std::greater{}, [&](SegmentId id) { return stats(id).lost; });
  if (lossy.empty()) {
    const std::string packets = plural(result.summary.packets, "packet");
    report.verdict.push_back(
        doubtful ? fmt::format("No loss is proven among {}, but see the findings.", packets)
                 : fmt::format("No loss: {} followed, and none was lost.", packets));
    return;
  }
  const SegmentId worst = lossy.front();
  report.at_fault = blame(result, worst);
  report.verdict.push_back(fmt::format("Packets are lost on the way {}: {} of {} ({}).",
                                       between(result, worst), format_count(stats(worst).lost),
                                       format_count(stats(worst).entered), share(worst)));
  std::vector<std::string> others;
  for (std::size_t i = 1; i < std::min(lossy.size(), most_named + 1); ++i) {
    others.push_back(fmt::format("{} on {} ({})", format_count(stats(lossy[i]).lost),
                                 result.name(lossy[i]), share(lossy[i])));
  }
  if (lossy.size() > most_named + 1) {
    others.push_back("some on " + plural(lossy.size() - most_named - 1, "other segment"));
  }
  if (!others.empty()) report.verdict.push_back(fmt::format("Also lost: {}.", listed(others)));
}

void judge_delay(Report& report) {
  const Result& result = report.result;
  std::optional<std::pair<Duration, SegmentId>> slowest;
  std::optional<std::pair<Duration, SegmentId>> roughest;
  for (const SegmentId id : result.ordered_segments()) {
    const auto doubts = [&](const Finding& found) {
      return found.code == "source-clock" && found.segment == id;
    };
    if (std::ranges::any_of(report.findings, doubts)) continue;
    const metrics::Distribution& delay = result.summary.segments.at(id).stats.delay;
    const std::optional<Duration> mean = delay.moments().mean();
    const std::optional<Duration> variation = delay.above_min(0.999);
    if (mean && (!slowest || *mean > slowest->first)) slowest = {*mean, id};
    if (variation && (!roughest || *variation > roughest->first)) roughest = {*variation, id};
  }
  if (!slowest || !roughest) return;
  report.verdict.push_back(fmt::format(
      "Delay is greatest on {} (mean {}{}), {} (PDV {}).", result.name(slowest->second),
      format_duration(slowest->first), result.is_estimated(slowest->second) ? ", estimated" : "",
      roughest->second == slowest->second ? "and so is jitter"
                                          : "jitter on " + result.name(roughest->second),
      format_duration(roughest->first)));
}

std::string describe(const Result& result, const Miss& miss) {
  const auto shown = [&](double value) {
    return miss.is_duration() ? format_duration(nearest_ns(value)) : format_percent(value);
  };
  return fmt::format("{} {} > {} {}{} at {}{}", miss.parameter, shown(miss.value),
                     shown(miss.limit), between(result, miss.span),
                     miss.stream.empty() ? "" : " for " + miss.stream, format_moment(miss.interval),
                     miss.culprit ? ", most of it on " + result.name(*miss.culprit) : "");
}

void judge_objective(Report& report, const Assessment& assessment) {
  const std::optional<int> number = report.result.method.objective.y1541_class;
  const std::string name = number ? fmt::format("Y.1541 class {}", *number) : "The objective";
  const std::string all =
      plural(assessment.met + assessment.missed + assessment.too_few, "interval");
  if (assessment.missed > 0) {
    report.verdict.push_back(
        fmt::format("{} was missed in {} of {}.", name, format_count(assessment.missed), all));
    for (const Miss& miss : assessment.misses)
      report.misses.push_back(describe(report.result, miss));
  } else if (assessment.outcome() == "met") {
    report.verdict.push_back(fmt::format("{} was met in {}.", name, all));
  } else {
    report.verdict.push_back(
        fmt::format("{} was not missed, but {} of {} had too few packets to judge.", name,
                    format_count(assessment.too_few), all));
  }
}

}  // namespace

void write_verdict(Report& report) {
  const bool has_local = !report.result.local.by_probe.empty();
  if (report.result.summary.segments.empty() && has_local) {
    report.verdict.emplace_back(
        "The probes sent their own statistics, from each sender to their point.");
    return;
  }
  if (report.result.summary.segments.empty()) {
    report.verdict.emplace_back(
        "Nothing to judge: no packet was followed from one point to another.");
    return;
  }
  judge_loss(report);
  if (report.assessment) judge_objective(report, *report.assessment);
  judge_delay(report);
}

}  // namespace spanwise::report
