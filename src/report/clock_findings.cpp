// Findings about clocks.
#include <fmt/core.h>

#include <cmath>

#include "finders.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::report {
namespace {

std::string describe_error(const Result& result, const clock::Estimate& clock) {
  const clock::Fit& fit = clock.fit;
  std::string text =
      fmt::format("{} {} {}'s", format_duration(std::chrono::abs(fit.offset)),
                  fit.offset < 0ns ? "behind" : "ahead of", result.name(clock.against));
  if (std::abs(fit.drift) >= 0.5e-6) {
    text += fmt::format(" and {} {:.0f} ppm", fit.drift < 0 ? "loses" : "gains",
                        std::abs(fit.drift) * 1e6);
  }
  return text;
}

std::string describe_remedy(const clock::Estimate& clock) {
  if (!clock.corrected)
    return "It was trusted as asked, so its delays are wrong; try --clock auto.";
  if (clock.fit.uncertainty) {
    return fmt::format("Corrected to within {}.", format_duration(*clock.fit.uncertainty));
  }
  return fmt::format("With traffic one way only, its delays are those above the minimum{}.",
                     clock.order_guessed ? ", and the order of the points is a guess" : "");
}

void find_in_clock(const Result& result, PointId id, Findings& out) {
  const Point& point = result.points[index(id)];
  const clock::Estimate& clock = point.clock;
  if (clock.refuted || clock.corrected) {
    out.push_back({"clock-offset", Severity::caution,
                   fmt::format("The clock at {} is {}. {}", point.name,
                               describe_error(result, clock), describe_remedy(clock)),
                   id});
  }
  if (point.rough_offset != 0ns) {
    out.push_back({"clock-offset", Severity::caution,
                   fmt::format("The clock at {} is about {} {} the collector's, which was taken "
                               "out. Check its NTP or PTP.",
                               point.name, format_duration(std::chrono::abs(point.rough_offset)),
                               point.rough_offset < 0ns ? "behind" : "ahead of"),
                   id});
  }
  if (!clock.fit.steps.empty()) {
    const clock::Step& step = clock.fit.steps.front();
    out.push_back(
        {"clock-step",
         Severity::caution,
         fmt::format("The clocks at {} and {} jumped apart {}, first by {} at {}. Packets "
                     "then in flight were not judged.",
                     point.name, result.name(clock.against), plural(clock.fit.steps.size(), "time"),
                     format_duration(std::chrono::abs(step.size)), format_moment(step.time)),
         id,
         {},
         clock.fit.steps.size()});
  } else if (point.backward_jumps > 0) {
    out.push_back({"clock-step",
                   Severity::caution,
                   fmt::format("Time jumped {} at {}. Packets then in flight were not judged.",
                               plural(point.backward_jumps, "time"), point.name),
                   id,
                   {},
                   point.backward_jumps});
  }
}

/// A sender's clock is never corrected: it has no packets coming back to show by how much.
void find_at_source(const Result& result, metrics::SegmentId id, Duration least, Findings& out) {
  if (least >= -clock::Comparison::resolution && least <= result.method.loss_threshold) return;
  out.push_back(
      {"source-clock",
       Severity::caution,
       fmt::format("Test packets reach {} {} {} their own timestamps, so the sender's clock "
                   "differs from that point's. Delays from source are off by that much.",
                   result.name(id.to), format_duration(std::chrono::abs(least)),
                   least < 0ns ? "before" : "after"),
       {},
       id});
}

}  // namespace

void find_in_clocks(const Result& result, Findings& out) {
  for (std::size_t i = 0; i < result.points.size(); ++i) find_in_clock(result, point_id(i), out);
  for (const auto& [id, segment] : result.summary.segments) {
    const std::optional<Duration> least = segment.stats.delay.moments().min();
    if (!least) continue;
    if (id.from == source_point) {
      find_at_source(result, id, *least, out);
    } else if (*least < -clock::Comparison::resolution && !result.is_estimated(id)) {
      out.push_back(
          {"negative-delay",
           Severity::caution,
           fmt::format("Delays on {} go down to {}: the two clocks differ by at least that.",
                       result.name(id), format_duration(*least)),
           {},
           id});
    }
  }
}

}  // namespace spanwise::report
