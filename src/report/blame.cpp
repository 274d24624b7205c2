// How sure it is that a segment lost what it seems to have lost.
#include <fmt/core.h>

#include "finders.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::report {

Blame blame(const Result& result, metrics::SegmentId id) {
  // Were the loss the point's own misses, the packets that check it would show this many.
  constexpr double telling_misses = 5;
  const metrics::Segment& segment = result.summary.segments.at(id);
  const metrics::SegmentStats& stats = segment.stats;
  const metrics::PointRecord& record = result.summary.points[index(id.to)];
  const std::string point = result.name(id.to);
  const auto with = [&](std::string_view certainty, std::string evidence) {
    return Blame{id, segment.profile.lossy, certainty, std::move(evidence)};
  };

  if (const std::uint64_t borne_out = stats.lost - stats.sole_witness;
      2 * borne_out >= stats.lost) {
    const char* const proof = 2 * stats.late > borne_out     ? "came after the loss threshold"
                              : stats.witnessed == borne_out ? "failed to reach a later point too"
                              : stats.witnessed == 0
                                  ? "had to be sent again"
                                  : "failed to reach a later point too, or had to be sent again";
    return with("confirmed", fmt::format("{} of the {} lost {}.", format_count(borne_out),
                                         format_count(stats.lost), proof));
  }
  if (static_cast<double>(record.checked()) * stats.loss_ratio().value_or(0) >= telling_misses &&
      2 * metrics::ratio(record.missed(), record.checked()).value_or(0) < stats.loss_ratio()) {
    return with("likely", fmt::format("{} is the last witness, and its capture is sound: it saw {} "
                                      "of {} packets that are known to have passed it.",
                                      point, format_count(record.checked() - record.missed()),
                                      format_count(record.checked())));
  }
  return with(
      "one-witness",
      fmt::format("{} is the last witness, and too little checks its capture. A mirror "
                  "port that drops silently would look the same; a point behind it would tell.",
                  point));
}

}  // namespace spanwise::report
