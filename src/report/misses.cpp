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
  MissRate rate;
  for (const auto& [checked, missed] : {record.by_points, record.by_receiver}) {
    const double share = metrics::ratio(missed, checked).value_or(0);
    if (missed >= least_evidence && share > rate.share) rate = {share, static_cast<double>(missed)};
  }
  const Point& capture = result.points[index(point)];
  if (capture.exporter && capture.exporter->point.empty()) {
    // Exporters such as softflowd do not say that they sample, but then lack half or more.
    constexpr double nearly_half = 0.45;
    for (const auto& [id, segment] : result.summary.segments) {
      const double lacking = segment.stats.loss_ratio().value_or(0);
      if (id.to == point && lacking >= std::max(nearly_half, rate.share))
        rate = {lacking, static_cast<double>(segment.stats.lost)};
    }
  }
  const double admitted =
      metrics::ratio(capture.dropped, capture.dropped + capture.frames.total()).value_or(0);
  if (admitted > rate.share) rate = {admitted, static_cast<double>(capture.dropped)};
  return rate;
}

/// The chance that the points behind a segment miss a packet too.
double later_miss_share(const Result& result, metrics::SegmentId id) {
  double share = 0;
  for (const auto& [next, segment] : result.summary.segments) {
    if (next.from == id.to && next.to != id.from)
      share = std::max(share, miss_rate(result, next.to).share);
  }
  return share;
}

/// One kind of doubtful loss, as the counts and the timelines hold it.
struct Doubt {
  std::uint64_t metrics::Counts::* count;
  std::uint64_t metrics::Slice::* charted;
};

constexpr Doubt sole_witness{&metrics::Counts::sole_witness, &metrics::Slice::sole_witness};
constexpr Doubt witnessed{&metrics::Counts::witnessed, &metrics::Slice::witnessed};

void withdraw(Result& result, metrics::SegmentId id, const Doubt& doubt) {
  const auto from = [&](metrics::Counts& counts) {
    counts.unconfirmed += counts.*doubt.count;
    counts.lost -= std::exchange(counts.*doubt.count, 0);
    counts.loss_periods = std::min(counts.loss_periods, counts.lost);
    counts.noticeable = std::min(counts.noticeable, counts.lost);
  };
  for (metrics::Figures* const figures : result.summary.figures_of(id)) {
    from(figures->stats);
    std::ranges::for_each(figures->intervals, from);
    for (metrics::Slice& slice : figures->timeline.bins())
      slice.lost -= std::exchange(slice.*doubt.charted, 0);
    if (figures->stats.lost > 0) continue;
    figures->blocks.forgive();
    figures->periods.forgive();
    figures->stats.longest_loss_period = 0;
  }
}

void settle(Result& result, metrics::SegmentId id, const metrics::SegmentStats& stats,
            Findings& out) {
  const MissRate rate = miss_rate(result, id.to);
  if (stats.lost == 0 || rate.share == 0) return;
  // A segment that spans a stalled point holds only the packets that did not come. The others are
  // on the narrow segments.
  std::uint64_t exposed = 0;
  for (const auto& [other, segment] : result.summary.segments) {
    const bool within =
        other.from == id.from || result.summary.segments.contains({id.from, other.from});
    exposed += other.to == id.to && within ? segment.stats.entered : 0;
  }
  double overstated = 0;
  for (const auto& [doubt, share] :
       {std::pair{sole_witness, rate.share},
        std::pair{witnessed, rate.share * later_miss_share(result, id)}}) {
    const double expected = share * static_cast<double>(exposed);
    // Both counts vary by chance. Four deviations leave the point the benefit of the doubt.
    const double most =
        expected + 4 * std::sqrt(expected + expected * expected / rate.evidence) + 1;
    if (share > 0 && static_cast<double>(stats.*doubt.count) <= most) withdraw(result, id, doubt);
    if (stats.*doubt.count > 0) overstated += expected;
  }
  const std::string point = result.name(id.to);
  if (overstated >= 1) {
    out.push_back({"overstated-loss", Severity::caution,
                   fmt::format("About {:.0f} of the {} lost on {} may be {}'s own misses.",
                               overstated, format_count(stats.lost), result.name(id), point),
                   id.to, id, static_cast<std::uint64_t>(std::lround(overstated))});
  }
  if (stats.unconfirmed > 0) {
    out.push_back(
        {"unconfirmed-loss", Severity::caution,
         fmt::format("{} did not see {} from {}, but it misses {} anyway, so they are not "
                     "counted as lost. Make it capture every packet, or add a point behind it.",
                     point, plural(stats.unconfirmed, "packet"), result.name(id.from),
                     format_percent(rate.share)),
         id.to, id, stats.unconfirmed});
  }
}

}  // namespace

void settle_misses(Result& result, Findings& out) {
  for (std::size_t i = 0; i < result.points.size(); ++i) {
    const metrics::PointRecord& record = result.summary.points[i];
    if (record.missed() == 0) continue;
    const bool by_ack = record.by_receiver.missed == record.missed();
    out.push_back(
        {"missed-observations", Severity::caution,
         fmt::format("{} missed {} ({}) that {}. That is not loss: check its mirror port "
                     "and capture buffer.",
                     result.points[i].name, plural(record.missed(), "packet"),
                     format_percent(metrics::ratio(record.missed(), record.checked()).value_or(0)),
                     by_ack ? "the receiver acknowledged" : "arrived further on"),
         point_id(i), std::nullopt, record.missed()});
  }
  for (auto& [id, segment] : result.summary.segments) settle(result, id, segment.stats, out);
}

}  // namespace spanwise::report
