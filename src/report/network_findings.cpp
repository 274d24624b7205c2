// Findings about what the network does to packets and their paths.
#include <fmt/core.h>

#include "finders.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::report {
namespace {

using correlate::Mark;
using metrics::Change;

struct Wording {
  Change change;
  std::string_view code;
  Severity severity;
  std::string_view what;  ///< follows "On A > B, "; {} is the packets
  std::optional<Mark> example{};
};

constexpr auto wordings = std::to_array<Wording>({
    {Change::translated, "nat", Severity::note, "addresses or ports of {} were translated",
     Mark::translated},
    {Change::sequence_shifted, "sequence-shift", Severity::note,
     "TCP sequence numbers of {} were shifted"},
    {Change::mss_changed, "mss-clamping", Severity::note, "the MSS of {} was changed",
     Mark::mss_changed},
    {Change::options_changed, "syn-options", Severity::note, "the SYN options of {} were changed",
     Mark::options_changed},
    {Change::remarked, "dscp-remarking", Severity::note, "the DSCP of {} was changed"},
    {Change::fragmented, "fragmentation", Severity::note, "the network fragmented {}"},
    {Change::duplicated, "duplication", Severity::fault, "the network duplicated {}"},
    {Change::looped, "loop", Severity::fault,
     "a routing loop sent {} back, with a lower TTL each time"},
});

void find_changes(const Result& result, metrics::SegmentId id, const metrics::Segment& segment,
                  Findings& out) {
  for (const Wording& wording : wordings) {
    const std::uint64_t count = segment.changes[wording.change];
    if (count == 0) continue;
    std::string text = fmt::format("On {}, ", result.name(id)) +
                       fmt::format(fmt::runtime(wording.what), plural(count, "packet"));
    if (wording.change == Change::remarked) {
      text += fmt::format(" ({} became {})", segment.changes.remarking.first,
                          segment.changes.remarking.second);
    } else if (wording.example) {
      const auto example = result.evidence.alterations.find({id.to, *wording.example});
      if (example != result.evidence.alterations.end()) text += " (" + example->second + ")";
    }
    out.push_back({std::string{wording.code}, wording.severity, text + ".", {}, id, count});
  }
  if (segment.stats.reordered > 0) {
    out.push_back({"reordering",
                   Severity::note,
                   fmt::format("On {}, {} arrived after a later one.", result.name(id),
                               plural(segment.stats.reordered, "test packet")),
                   {},
                   id,
                   segment.stats.reordered});
  }
  if (segment.stats.late > 0) {
    out.push_back(
        {"late-packets",
         Severity::fault,
         fmt::format("{} of the packets lost on {} did arrive, but after the loss threshold of {}.",
                     format_count(segment.stats.late), result.name(id),
                     format_duration(result.method.loss_threshold)),
         {},
         id,
         segment.stats.late});
  }
}

std::string describe_change(const Result& result, const correlate::PathChange& change) {
  if (change.hops_gained == 0) {
    return fmt::format("from {} to {}", result.name(change.before), result.name(change.after));
  }
  return fmt::format("to {} {} within {}",
                     plural(static_cast<std::uint64_t>(std::abs(change.hops_gained)), "router"),
                     change.hops_gained > 0 ? "more" : "fewer", result.name(change.before));
}

}  // namespace

void find_in_network(const Result& result, Findings& out) {
  for (const auto& [points, seen] : result.evidence.never_arrived) {
    const auto [last, next] = points;
    out.push_back({"never-arrived",
                   Severity::fault,
                   fmt::format("{} passed {} and never reached {}, as {}: dropped whole, or routed "
                               "another way. Not counted as loss.",
                               plural(seen.count, "stream"), result.name(last), result.name(next),
                               packet::describe(seen.example)),
                   {},
                   metrics::SegmentId{last, next},
                   seen.count});
  }
  for (const auto& [change, seen] : result.evidence.path_changes) {
    out.push_back(
        {"path-change",
         Severity::note,
         fmt::format("Streams changed path {} {}, first at {}.", describe_change(result, change),
                     plural(seen.count, "time"), format_moment(seen.first)),
         {},
         {},
         seen.count});
  }
  for (const metrics::SegmentId id : result.ordered_segments()) {
    find_changes(result, id, result.summary.segments.at(id), out);
  }
  for (const metrics::StreamSummary& stream : result.summary.streams) {
    if (!stream.test || stream.test->restarts == 0) continue;
    out.push_back({"sender-restart",
                   Severity::note,
                   fmt::format("The sequence numbers of {} started anew {}. That is not loss.",
                               describe(stream), plural(stream.test->restarts, "time")),
                   {},
                   {},
                   stream.test->restarts});
  }
}

}  // namespace spanwise::report
