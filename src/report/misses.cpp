// Points that miss packets, and the losses that only such a point vouches for.
#include <fmt/core.h>

#include <cmath>

#include "finders.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::report {
namespace {

struct MissRate {
  double share = 0;
  double evidence = 0;  ///< the misses from which it was measured
};

/// Spells of seeing nothing are left out: no loss was counted during them.
MissRate miss_rate(const Result& result, PointId point) {
  constexpr std::uint64_t least_evidence = 3;
  const metrics::PointRecord& record = result.summary.points[index(point)];
  const std::uint64_t missed = record.missed - record.stalled;
  MissRate rate;
  if (missed >= least_evidence) {
    rate = {metrics::ratio(missed, record.checked - record.stalled).value_or(0),
            static_cast<double>(missed)};
  }
  const Point& capture = result.points[index(point)];
  const double admitted =
      metrics::ratio(capture.dropped, capture.dropped + capture.frames.total()).value_or(0);
  if (admitted > rate.share) rate = {admitted, static_cast<double>(capture.dropped)};
  return rate;
}

void withdraw(metrics::SegmentStats& stats) {
  stats.unconfirmed = std::exchange(stats.sole_witness, 0);
  stats.lost -= stats.unconfirmed;
}

void settle(Result& result, metrics::SegmentId id, metrics::SegmentStats& stats, Findings& out) {
  const MissRate rate = miss_rate(result, id.to);
  if (stats.sole_witness == 0 || rate.share == 0) return;
  const double expected = rate.share * static_cast<double>(stats.entered);
  // Both counts vary by chance. Four deviations leave the point the benefit of the doubt.
  const double deviation = std::sqrt(expected + expected * expected / rate.evidence);
  const std::string point = result.name(id.to);
  if (static_cast<double>(stats.sole_witness) > expected + 4 * deviation) {
    out.push_back(
        {"overstated-loss", Severity::caution,
         fmt::format("About {:.0f} of the {} lost on {} may be {}'s own misses.",
                     std::ceil(expected), format_count(stats.lost), result.name(id), point),
         id.to, id, static_cast<std::uint64_t>(std::ceil(expected))});
    return;
  }
  withdraw(stats);
  for (metrics::StreamSummary& stream : result.summary.streams) {
    for (auto& [other, own] : stream.segments) {
      if (other == id) withdraw(own);
    }
  }
  out.push_back(
      {"unconfirmed-loss", Severity::caution,
       fmt::format("{} did not see {} from {}, about as many as it misses anyway ({}), so they "
                   "are not counted as lost. Repair that capture, or add a point behind it.",
                   point, plural(stats.unconfirmed, "packet"), result.name(id.from),
                   format_percent(rate.share)),
       id.to, id, stats.unconfirmed});
}

}  // namespace

void settle_misses(Result& result, Findings& out) {
  for (std::size_t i = 0; i < result.points.size(); ++i) {
    const metrics::PointRecord& record = result.summary.points[i];
    if (record.missed == 0) continue;
    const bool by_ack = result.evidence.points[i].acked_only == record.missed;
    out.push_back(
        {"missed-observations", Severity::caution,
         fmt::format("{} missed {} ({}) that {}. That is not loss: check its mirror port "
                     "and capture buffer.",
                     result.points[i].name, plural(record.missed, "packet"),
                     format_percent(metrics::ratio(record.missed, record.checked).value_or(0)),
                     by_ack ? "the receiver acknowledged" : "arrived further on"),
         point_id(i), std::nullopt, record.missed});
  }
  for (auto& [id, segment] : result.summary.segments) settle(result, id, segment.stats, out);
}

}  // namespace spanwise::report
