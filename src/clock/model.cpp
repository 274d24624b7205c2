#include "spanwise/clock/model.hpp"

namespace spanwise::clock {
namespace {

Time bounded(Time time) { return std::clamp(time, Time{}, end_of_time); }

/// The piece that holds observation `number`, or else the one before it.
const Piece& piece_at(const Model& model, std::uint64_t number) {
  const auto after = std::ranges::upper_bound(model.pieces, number, {}, &Piece::first);
  return after == model.pieces.begin() ? *after : *(after - 1);
}

Time corrected(const Piece& piece, Time time) { return bounded(time - piece.line.at(time)); }

}  // namespace

std::optional<Time> Model::correct(std::uint64_t number, Time time) const {
  if (pieces.empty()) return time;
  const Piece& piece = piece_at(*this, number);
  if (number > piece.last) return std::nullopt;
  return corrected(piece, time);
}

/// Whether there are times, and none needs a change.
bool Unwinder::is_in_order(const observe::Observations& observations) const {
  return shift_ == 0ns && !observations.empty() &&
         observations.front().time >= std::max(Time{}, latest_ - tolerance) &&
         observations.back().time <= end_of_time &&
         std::ranges::is_sorted(observations, {}, &observe::Observation::time);
}

void Unwinder::unwind(Time& time, observe::Batch& batch) {
  constexpr std::size_t most_jumps = 1000;
  if (bounded(time + shift_) < latest_ - tolerance) [[unlikely]] {
    shift_ = latest_ - time;
    if (jumps_.size() == most_jumps) jumps_.erase(jumps_.begin());
    jumps_.push_back(next_);
    batch.blind.push_back({latest_, latest_});
  }
  time = bounded(time + shift_);
  latest_ = std::max(latest_, time);
  ++next_;
}

void Unwinder::apply(observe::Batch& batch) {
  if (batch.watched) batch.watched->from = bounded(batch.watched->from + shift_);
  for (Period& period : batch.blind) {
    period = {bounded(period.from + shift_), bounded(period.to + shift_)};
  }
  batch.in_order = is_in_order(batch.observations);
  if (batch.in_order) {
    latest_ = std::max(latest_, batch.observations.back().time);
    next_ += batch.observations.size();
  } else {
    for (observe::Observation& observation : batch.observations) unwind(observation.time, batch);
  }
  if (batch.watched) batch.watched->to = bounded(batch.watched->to + shift_);
}

void Corrector::apply(const Model& model, observe::Batch& batch) {
  if (model.pieces.empty()) {
    next_ += batch.observations.size();
    return;
  }
  batch.in_order = false;
  const Piece& before = piece_at(model, next_);
  if (batch.watched) batch.watched->from = corrected(before, batch.watched->from);
  for (Period& period : batch.blind) {
    period = {corrected(before, period.from), corrected(before, period.to)};
  }
  std::erase_if(batch.observations, [&](observe::Observation& observation) {
    const std::optional<Time> time = model.correct(next_++, observation.time);
    if (!time) {
      // Whichever side of the step it lies on, its partners at other points must not count as lost.
      const Piece& old_side = piece_at(model, next_ - 1);
      for (const Piece* const side : {&old_side, &old_side + 1}) {
        batch.blind.push_back(
            {corrected(*side, observation.time), corrected(*side, observation.time)});
      }
      ++discarded_;
      in_step_ = true;
      return true;
    }
    if (std::exchange(in_step_, false)) {
      const Time last = latest_.value_or(*time);
      batch.blind.push_back({std::min(last, *time), std::max(last, *time)});
    }
    latest_ = observation.time = *time;
    return false;
  });
  if (!batch.watched) return;
  const std::uint64_t last = next_ > 0 ? next_ - 1 : 0;
  batch.watched->to =
      model.correct(last, batch.watched->to).value_or(latest_.value_or(batch.watched->from));
}

}  // namespace spanwise::clock
