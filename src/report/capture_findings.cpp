// Findings about the captures themselves.
#include <fmt/core.h>

#include "finders.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::report {
namespace {

using observe::Use;

std::string skipped_frames(const observe::FrameCounts& frames) {
  constexpr std::array<std::pair<Use, std::string_view>, 5> reasons{{
      {Use::cut_short, "cut inside their headers"},
      {Use::malformed, "malformed"},
      {Use::too_deep, "nested too deeply"},
      {Use::unknown_link, "of an unknown link type"},
      {Use::no_time, "without a timestamp"},
  }};
  std::vector<std::string> parts;
  for (const auto& [use, words] : reasons) {
    if (frames[use] > 0) parts.push_back(fmt::format("{} {}", format_count(frames[use]), words));
  }
  return listed(parts);
}

void find_in_capture(const Result& result, PointId id, Findings& out) {
  const Point& point = result.points[index(id)];
  const correlate::PointEvidence& evidence = result.evidence.points[index(id)];
  const auto caution = counted_at(id, Severity::caution, out);
  const auto note = counted_at(id, Severity::note, out);
  for (const std::string& damage : point.damage) {
    caution("truncated-capture", 1, damage + ". It was analysed up to there.");
  }
  caution("capture-drops", point.dropped,
          fmt::format("The capture at {} dropped {}. Give it a larger buffer or a narrower filter.",
                      point.name, plural(point.dropped, "frame")));
  if (const std::string skipped = skipped_frames(point.frames); !skipped.empty()) {
    out.push_back({"skipped-frames", Severity::caution,
                   fmt::format("Frames at {} could not be used: {}. spanwise inspect shows them.",
                               point.name, skipped),
                   id});
  }
  if (evidence.shared == 0 && evidence.observations > 0 && result.points.size() > 1 &&
      (!result.interval || result.summary.packets > 0)) {
    out.push_back(
        {"no-common-packets", Severity::caution,
         fmt::format("None of the {} at {} was seen at another point. Check that it is on "
                     "the path and captured at the same time.",
                     plural(evidence.observations, "packet"), point.name),
         id});
  }
  note("mirror-duplicates", evidence.mirror_copies,
       fmt::format("The mirror at {} delivered {} more than once. Each was counted once.",
                   point.name, plural(evidence.mirror_copies, "packet")));
  caution(
      "late-observations", evidence.too_late,
      fmt::format("{} from {} came too late to be compared, so that time counts as not watched.",
                  plural(evidence.too_late, "observation"), point.name));
  // A few packets at the edges of every capture are beyond judging, and not worth a word.
  const std::uint64_t unwatched = result.summary.points[index(id)].unwatched;
  if (unwatched > 10 && unwatched * 50 > result.summary.packets) {
    note("not-watched", unwatched,
         fmt::format(
             "{} was not watching when {} were due there. Their loss, if any, is on the wider "
             "segment or unknown.",
             point.name, plural(unwatched, "packet")));
  }
  if (evidence.coalesces) {
    out.push_back(
        {"offload", Severity::note,
         fmt::format("{} holds TCP segments larger than the wire's (TSO or GRO). Counts are "
                     "in wire packets.",
                     point.name),
         id});
  }
}

void find_in_method(const Result& result, Findings& out) {
  for (const observe::Rewrite& rewrite : result.method.agreement.rewrites) {
    const bool payload = rewrite.field == observe::Field::payload;
    out.push_back(
        {"field-differs", payload ? Severity::caution : Severity::note,
         fmt::format("The {} differs between {} and {}{}", name(rewrite.field),
                     result.name(rewrite.first), result.name(rewrite.second),
                     payload ? " in packets whose headers agree. Those cannot be matched: "
                               "capture on one side of whatever rewrites them."
                             : ", so packets were matched without it.")});
  }
  const auto cut = std::ranges::count_if(result.summary.streams, [](const auto& stream) {
    return stream.test && stream.test->beyond_reach;
  });
  if (cut > 0) {
    out.push_back({"signature-cut-off", Severity::caution,
                   fmt::format("A snap length cuts off the signatures of {}, which were matched by "
                               "their first bytes instead. Capture whole packets to be sure.",
                               plural(static_cast<std::uint64_t>(cut), "test stream"))});
  }
  const auto caution = counted_at(std::nullopt, Severity::caution, out);
  caution("limit-reached", result.evidence.hurried,
          fmt::format("{} had to be judged early, so some loss may be uncounted. Raise "
                      "--max-packets or lower --loss-threshold.",
                      plural(result.evidence.hurried, "packet")));
  caution("limit-reached", result.evidence.shed,
          fmt::format("{} of new streams were left out. Raise --max-streams.",
                      plural(result.evidence.shed, "observation")));
}

}  // namespace

void find_in_captures(const Result& result, Findings& out) {
  for (std::size_t i = 0; i < result.points.size(); ++i) find_in_capture(result, point_id(i), out);
  find_in_method(result, out);
}

}  // namespace spanwise::report
