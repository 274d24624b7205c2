#include "spanwise/report/objective.hpp"

#include "spanwise/metrics/significance.hpp"
#include "spanwise/report/result.hpp"

namespace spanwise::report {
namespace {

using metrics::IntervalFigures;
using metrics::SegmentId;
using Reading = std::function<std::optional<double>(const IntervalFigures&)>;

struct Limit {
  std::string_view parameter;
  double limit;
  Reading value;
  double least_packets;  ///< to show that it is kept
  bool test_packets_only = false;
};

std::optional<double> in_ns(const std::optional<Duration>& duration) {
  return duration ? std::optional{static_cast<double>(duration->count())} : std::nullopt;
}

std::vector<Limit> limits_of(const Objective& objective) {
  constexpr double enough_for_a_mean = 10;
  // To resolve a ratio takes at least as many packets as its inverse.
  const auto to_resolve = [](double ratio) { return ratio > 0 ? 1 / ratio - 0.5 : 1; };
  std::vector<Limit> limits;
  if (objective.loss)
    limits.push_back(
        {"loss", *objective.loss, &IntervalFigures::loss_ratio, to_resolve(*objective.loss)});
  if (const auto limit = in_ns(objective.delay)) {
    limits.push_back({"delay", *limit,
                      [](const IntervalFigures& each) { return in_ns(each.mean_delay); },
                      enough_for_a_mean});
  }
  if (const auto limit = in_ns(objective.jitter)) {
    const auto quantile =
        objective.five_nines ? &IntervalFigures::pdv_99999 : &IntervalFigures::pdv_999;
    limits.push_back({"jitter", *limit,
                      [quantile](const IntervalFigures& each) { return in_ns(each.*quantile); },
                      objective.five_nines ? 1e5 : 1e3});
  }
  if (objective.errors) {
    limits.push_back(
        {"errors", *objective.errors,
         [](const IntervalFigures& each) { return metrics::ratio(each.errored, each.tested); },
         to_resolve(*objective.errors), true});
  }
  if (objective.reordering) {
    limits.push_back(
        {"reordering", *objective.reordering,
         [](const IntervalFigures& each) { return metrics::ratio(each.reordered, each.tested); },
         to_resolve(*objective.reordering), true});
  }
  return limits;
}

using Parts = std::map<SegmentId, const metrics::Figures*>;

class Assessor {
 public:
  explicit Assessor(const Result& result)
      : result_(result), limits_(limits_of(result.method.objective)) {}

  Assessment run() {
    Parts all;
    for (const auto& [id, segment] : result_.summary.segments) all[id] = &segment;
    for (const auto& [id, span] : result_.summary.spans) judge(id, span, all, "");
    // Each test stream must keep the limits too, whatever the others make up for.
    for (const metrics::StreamSummary& stream : result_.summary.streams) {
      Parts own;
      for (const metrics::StreamPart& part : stream.segments) own[part.id] = &part;
      for (const metrics::StreamPart& span : stream.spans) {
        if (stream.test) judge(span.id, span, own, describe(stream));
      }
    }
    for (const auto& [key, state] : states_)
      ++(state == State::missed ? assessment_.missed
         : state == State::met  ? assessment_.met
                                : assessment_.too_few);
    std::ranges::stable_sort(assessment_.misses, {}, &Miss::interval);
    return assessment_;
  }

 private:
  enum class State : std::uint8_t { met, too_few, missed };

  void judge(SegmentId span, const metrics::Figures& figures, const Parts& parts,
             const std::string& stream) {
    for (const IntervalFigures& interval : figures.intervals) {
      State& state = states_[{span, interval.start}];
      if (state == State::missed) continue;
      for (const Limit& limit : limits_) {
        const std::optional<double> value = limit.value(interval);
        if (limit.test_packets_only && interval.tested == 0) continue;
        const bool by_chance =
            limit.parameter == "loss" && result_.is_sampled(span) &&
            metrics::confidence_interval({interval.entered, interval.lost}).first <= limit.limit;
        if (value && *value > limit.limit && !by_chance) {
          state = State::missed;
          assessment_.misses.push_back({interval.start, span, stream, limit.parameter, *value,
                                        limit.limit, culprit(span, parts, interval.start, limit)});
        } else if (stream.empty() &&
                   (!value || *value > limit.limit ||
                    static_cast<double>(interval.entered) < limit.least_packets)) {
          state = std::max(state, State::too_few);
        }
      }
    }
  }

  std::optional<SegmentId> culprit(SegmentId span, const Parts& parts, Time start,
                                   const Limit& limit) const {
    std::optional<std::pair<double, SegmentId>> worst;
    for (const SegmentId id : result_.segments_within(span)) {
      const auto part = parts.find(id);
      if (part == parts.end()) continue;
      const auto interval =
          std::ranges::find(part->second->intervals, start, &IntervalFigures::start);
      const std::optional<double> value =
          interval == part->second->intervals.end() ? std::nullopt : limit.value(*interval);
      if (value && (!worst || *value > worst->first)) worst = {*value, id};
    }
    return worst ? std::optional{worst->second} : std::nullopt;
  }

  const Result& result_;
  std::vector<Limit> limits_;
  std::map<std::pair<SegmentId, Time>, State> states_;
  Assessment assessment_;
};

}  // namespace

Objective Objective::of_class(int number) {
  constexpr std::array<Duration, 8> delays{100ms, 400ms, 100ms, 400ms, 1s, 0s, 100ms, 400ms};
  Objective objective;
  objective.y1541_class = number;
  if (number == 5) return objective;
  objective.five_nines = number >= 6;
  objective.delay = delays.at(static_cast<std::size_t>(number));
  objective.loss = objective.five_nines ? 1e-5 : 1e-3;
  objective.errors = objective.five_nines ? 1e-6 : 1e-4;
  if (objective.five_nines || number <= 1) objective.jitter = 50ms;
  if (objective.five_nines) objective.reordering = 1e-6;
  return objective;
}

Assessment assess(const Result& result) { return Assessor{result}.run(); }

}  // namespace spanwise::report
