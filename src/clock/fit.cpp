#include "spanwise/clock/fit.hpp"

#include <cmath>
#include <limits>
#include <numeric>

namespace spanwise::clock {
namespace {

using Samples = std::span<const Sample>;

constexpr double infinity = std::numeric_limits<double>::infinity();
/// Twice what NTP will slew; quartz stays within a tenth of it.
constexpr double max_drift = 1e-3;
/// Smaller jumps are followed by splitting the line, which discards nothing.
constexpr double least_step_ns = 100e3;

double in_ns(Duration duration) { return static_cast<double>(duration.count()); }

/// The range in which the samples leave the offset, relative to some lead.
struct Bounds {
  double low = -infinity;
  double high = infinity;

  void add(Way way, double lead) {
    if (way == Way::toward) high = std::min(high, lead);
    if (way == Way::away) low = std::max(low, lead);
  }
  bool two_way() const { return std::isfinite(low) && std::isfinite(high); }
  double best() const { return two_way() ? (low + high) / 2 : std::isfinite(low) ? low : high; }
};

struct Fitted {
  Line line;
  double margin = infinity;  ///< half the gap between the two directions; negative if they cross
};

/// One straight line, midway between the least delays both ways or under the least delays one way.
Fitted fit_line(Samples samples) {
  const Time start = samples.front().time;
  const double mean_time = std::transform_reduce(
      samples.begin(), samples.end(), 0.0, std::plus{},
      [&](const Sample& s) { return in_ns(s.time - start) / static_cast<double>(samples.size()); });
  const Time pivot = start + nearest_ns(mean_time);
  const Duration base = samples.front().lead;
  const auto bounds_at = [&](double drift) {
    Bounds bounds;
    for (const Sample& s : samples)
      bounds.add(s.way, in_ns(s.lead - base) - drift * in_ns(s.time - pivot));
    return bounds;
  };
  const auto merit = [&](double drift) {
    const Bounds bounds = bounds_at(drift);
    return (std::isfinite(bounds.high) ? bounds.high : 0) -
           (std::isfinite(bounds.low) ? bounds.low : 0);
  };

  double low = -max_drift;
  double high = max_drift;
  while (high - low > 1e-12) {  // the merit is concave in the drift
    const double third = (high - low) / 3;
    (merit(low + third) < merit(high - third) ? low += third : high -= third);
  }
  // Few packets, or the two directions at different times, let the drift run to its limit.
  const bool is_shown = samples.size() >= 8 && std::abs(low) < 0.99 * max_drift &&
                        merit(low) - merit(0) > in_ns(Comparison::resolution);
  const double drift = is_shown ? low : 0;
  const Bounds bounds = bounds_at(drift);
  return {{pivot, base + nearest_ns(bounds.best()), drift}, (bounds.high - bounds.low) / 2};
}

/// Follows the offset through the samples, allowing for drift, until they contradict it.
class Tube {
 public:
  Tube(const Sample& first, Duration longest_delay)
      : base_(first.lead), time_(first.time), longest_(in_ns(longest_delay)) {}

  /// How far the clock must have jumped to explain the sample; 0 if it need not have.
  double jump(const Sample& sample) const {
    const double lead = in_ns(sample.lead - base_);
    const Bounds bounds = widened(sample.time);
    if (!std::isfinite(bounds.best())) return 0;
    if (std::abs(lead - bounds.best()) > longest_) return lead - bounds.best();
    if (sample.way == Way::toward && lead < bounds.low - least_step_ns) return lead - bounds.low;
    if (sample.way == Way::away && lead > bounds.high + least_step_ns) return lead - bounds.high;
    return 0;
  }

  void add(const Sample& sample) {
    bounds_ = widened(sample.time);
    bounds_.add(sample.way, in_ns(sample.lead - base_));
    time_ = sample.time;
  }

 private:
  Bounds widened(Time time) const {
    const double slack = max_drift * std::abs(in_ns(time - time_));
    return {bounds_.low - slack, bounds_.high + slack};
  }

  Duration base_;
  Time time_;
  double longest_;
  Bounds bounds_;
};

/// Whether the next samples that go the same way bear out a jump.
bool is_confirmed(const Tube& tube, Samples rest) {
  constexpr int witnesses = 3;
  int count = 0;
  for (const Sample& sample : rest) {
    if (sample.way != rest.front().way) continue;
    if (tube.jump(sample) * tube.jump(rest.front()) <= 0) return false;
    if (++count == witnesses) return true;
  }
  return std::abs(tube.jump(rest.front())) > 1e9;
}

/// A jump first shows as a longer delay in one direction, before the other direction proves it.
/// Returns the index of the first sample after the jump.
std::size_t start_of_jump(Samples run, double jump) {
  const Way proving = run.back().way;
  std::size_t start = run.size() - 1;
  double largest = std::abs(jump) / 2;
  for (std::size_t i = start; i > 1 && run[i - 1].way != proving; --i) {
    const auto before = std::find_if(run.rend() - static_cast<std::ptrdiff_t>(i - 1), run.rend(),
                                     [&](const Sample& s) { return s.way != proving; });
    if (before == run.rend()) break;
    const double rise = in_ns(run[i - 1].lead - before->lead) * (jump > 0 ? 1 : -1);
    if (rise > largest) {
      largest = rise;
      start = i - 1;
    }
  }
  return start;
}

/// The samples between steps, without those that contradict their neighbours.
std::vector<std::vector<Sample>> split_at_steps(Samples samples, Duration longest_delay) {
  std::vector<std::vector<Sample>> runs(1);
  Tube tube{samples.front(), longest_delay};
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (i > 0 && samples[i].epoch != samples[i - 1].epoch) {
      runs.emplace_back();
      tube = {samples[i], longest_delay};
    }
    const double jump = tube.jump(samples[i]);
    if (jump != 0 && !is_confirmed(tube, samples.subspan(i))) continue;
    runs.back().push_back(samples[i]);
    if (jump == 0) {
      tube.add(samples[i]);
      continue;
    }
    std::vector<Sample>& old = runs.back();
    const std::size_t start = start_of_jump(old, jump);
    std::vector<Sample> next{old.begin() + static_cast<std::ptrdiff_t>(start), old.end()};
    old.resize(start);
    tube = {next.front(), longest_delay};
    for (const Sample& sample : next) tube.add(sample);
    runs.push_back(std::move(next));
  }
  return runs;
}

/// Drops the samples next to a step: packets then in flight carry one time from each side of it.
void trim_at_steps(std::vector<std::vector<Sample>>& runs) {
  const auto longest = std::ranges::max_element(runs, {}, &std::vector<Sample>::size);
  const double margin = fit_line(*longest).margin;
  const Duration flight = 1ms + nearest_ns(std::isfinite(margin) ? 4 * std::abs(margin) : 0);
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Time from = i > 0 ? runs[i].front().time + flight : Time::min();
    const Time to = i + 1 < runs.size() ? runs[i].back().time - flight : Time::max();
    std::erase_if(runs[i], [&](const Sample& s) { return s.time < from || s.time > to; });
  }
  std::erase_if(runs, [](const auto& run) { return run.empty(); });
}

/// Fits lines to a run, halving it while a wandering clock makes the two directions cross.
std::vector<std::pair<Samples, Fitted>> fit_run(Samples run) {
  constexpr std::size_t least_samples = 32;
  std::vector<std::pair<Samples, Fitted>> done;
  for (std::vector<Samples> todo{run}; !todo.empty();) {
    const Samples part = todo.back();
    todo.pop_back();
    const Fitted fitted = fit_line(part);
    const Samples early = part.first(part.size() / 2);
    const Samples late = part.subspan(part.size() / 2);
    if (fitted.margin < -in_ns(Comparison::resolution) && early.size() >= least_samples &&
        std::isfinite(fit_line(early).margin) && std::isfinite(fit_line(late).margin)) {
      todo.insert(todo.end(), {late, early});
    } else {
      done.emplace_back(part, fitted);
    }
  }
  return done;
}

}  // namespace

Fit fit(Samples samples, Duration longest_delay) {
  std::vector<std::vector<Sample>> runs = split_at_steps(samples, longest_delay);
  if (runs.size() > 1) trim_at_steps(runs);
  if (runs.empty()) runs.push_back({samples.back()});

  Fit result;
  std::vector<Piece>& pieces = result.model.pieces;
  std::size_t most_samples = 0;
  for (const std::vector<Sample>& run : runs) {
    for (const auto& [part, fitted] : fit_run(run)) {
      const Sample& first = part.front();
      if (!pieces.empty() && &first != run.data()) {
        pieces.back().last = first.number - 1;
      } else if (!pieces.empty()) {
        const Duration offset = fitted.line.at(first.time);
        const Line& before = pieces.back().line;
        const Sample& last = (&run - 1)->back();
        result.steps.push_back({first.time - offset, offset - before.at(last.time)});
      }
      pieces.push_back({pieces.empty() ? 0 : first.number, part.back().number, fitted.line});
      if (part.size() > most_samples) {
        most_samples = part.size();
        result.drift = fitted.line.drift;
      }
      if (std::isfinite(fitted.margin)) {
        result.uncertainty =
            std::max(result.uncertainty.value_or(0ns), nearest_ns(std::abs(fitted.margin)));
      }
    }
  }
  pieces.back().last = UINT64_MAX;
  for (const Sample& sample : samples) {
    if (const std::optional<Time> time = result.model.correct(sample.number, sample.time)) {
      result.mean_delay +=
          std::chrono::abs(sample.lead - (sample.time - *time)) / std::ssize(samples);
    }
  }
  result.offset = pieces.front().line.at(runs.front().front().time);
  return result;
}

}  // namespace spanwise::clock
