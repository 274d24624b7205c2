#include "spanwise/correlate/correlator.hpp"

#include "judge.hpp"
#include "matcher.hpp"
#include "spanwise/correlate/merger.hpp"

namespace spanwise::correlate {
namespace {

/// Packets are judged at multiples of this, so that how input is batched cannot change a verdict.
constexpr Duration tick_length = 1ms;

}  // namespace

struct Correlator::Parts {
  Parts(Settings settings, TrajectorySink& out) : state(std::move(settings)), sink(out) {}

  void sweep(Time time) {
    judge.flush();
    state.streams.sweep(time, [&](const Stream& stream) { sink.close(stream); });
    swept = now;
  }

  State state;
  TrajectorySink& sink;
  Merger merger;
  Matcher matcher{state};
  Judge judge{state, sink};
  Time now{};
  Time swept{};
};

Correlator::Correlator(Settings settings, TrajectorySink& sink)
    : parts_(std::make_unique<Parts>(std::move(settings), sink)) {}

Correlator::~Correlator() = default;

PointId Correlator::add_point() {
  State& state = parts_->state;
  const PointId point = point_id(state.points.size());
  state.points.emplace_back();
  state.all_points.insert(point);
  state.window.widen(state.points.size());
  parts_->merger.add_point();
  return point;
}

void Correlator::set_selection(PointId point, std::uint64_t selection) {
  parts_->state.at(point).selection = selection;
  parts_->state.sampled = parts_->state.sampled || selection != 0;
}

void Correlator::push(observe::Batch batch) {
  PointState& point = parts_->state.at(batch.point);
  // What comes this late may have lost its partner from the window, and would count a second time.
  const Time cutoff = parts_->now - parts_->state.settings.hold() / 2;
  if (!batch.observations.empty() && batch.observations.front().time < cutoff) {
    point.evidence.too_late += std::erase_if(batch.observations, [&](const auto& observation) {
      if (observation.time < cutoff) batch.blind.push_back({observation.time, observation.time});
      return observation.time < cutoff;
    });
  }
  if (batch.watched) point.watch.extend(*batch.watched);
  for (const Period& period : batch.blind) point.watch.add_blind(period);
  parts_->merger.push(std::move(batch));
}

observe::Observations Correlator::take_spent() { return parts_->merger.take_spent(); }

void Correlator::release(PointId point) { parts_->merger.release(point); }

std::optional<PointId> Correlator::advance() {
  for (auto run = parts_->merger.next(); !run.empty(); run = parts_->merger.next()) {
    while (!run.empty()) {
      tick(run.front()->time);
      const Time next_tick = parts_->now + tick_length;
      const auto end =
          std::ranges::find_if(run, [&](auto* seen) { return seen->time >= next_tick; });
      parts_->matcher.add({run.begin(), end});
      run = {end, run.end()};
    }
  }
  const std::optional<PointId> awaited = parts_->merger.awaited();
  if (awaited) tick(parts_->merger.horizon());
  parts_->judge.flush();
  return awaited;
}

void Correlator::advance_to(Time time) {
  if (!advance()) tick(time);
  parts_->judge.flush();
}

void Correlator::tick(Time time) {
  Parts& parts = *parts_;
  if (time < parts.now + tick_length) return;
  parts.now = round_down(time, tick_length);
  parts.judge.advance(parts.now);
  parts.matcher.age(parts.now);
  const Duration sweep_every = parts.state.streams.crowded() ? 200ms : 10s;
  if (round_down(parts.now, sweep_every) > parts.swept) parts.sweep(parts.now);
  for (PointState& point : parts.state.points) point.watch.forget_before(judged_until() - 1s);
}

void Correlator::finish() {
  for (const PointId point : parts_->state.all_points) release(point);
  advance();
  const Time never = end_of_time + 24h;
  parts_->judge.advance(never);
  parts_->sweep(never);
}

Time Correlator::judged_until() const { return parts_->now - parts_->state.settings.hold(); }

std::size_t Correlator::queued(PointId point) const { return parts_->merger.queued(point); }

Evidence Correlator::evidence() const {
  Evidence evidence = parts_->state.evidence;
  for (const PointState& point : parts_->state.points) {
    PointEvidence& entry = evidence.points.emplace_back(point.evidence);
    entry.watched = point.watch.watched();
    entry.blind = point.watch.blind_time();
    entry.coverage = point.watch.coverage();
  }
  return evidence;
}

}  // namespace spanwise::correlate
