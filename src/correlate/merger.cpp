#include "spanwise/correlate/merger.hpp"

namespace spanwise::correlate {

void Merger::push(observe::Batch batch) {
  Lane& lane = lanes_[index(batch.point)];
  lane.awaited = true;
  if (batch.watched) lane.heard = std::max(lane.heard, batch.watched->to);
  if (batch.observations.empty()) return;
  if (!std::ranges::is_sorted(batch.observations, {}, &observe::Observation::time)) {
    std::ranges::stable_sort(batch.observations, {}, &observe::Observation::time);
  }
  lane.queued += batch.observations.size();
  lane.batches.push_back(std::move(batch.observations));
}

std::span<const observe::Observation* const> Merger::next() {
  constexpr std::size_t run_length = 64;
  out_.clear();
  spent_.clear();
  fronts_.clear();
  for (const Lane& lane : lanes_) fronts_.push_back(lane.front());
  while (out_.size() < run_length && !fronts_.empty()) {
    // On a tie the lower point goes first, and is waited for, so batching cannot change the order.
    const auto front = std::ranges::min_element(fronts_);
    Lane& lane = lanes_[static_cast<std::size_t>(front - fronts_.begin())];
    if (lane.queued == 0) break;
    std::vector<observe::Observation>& batch = lane.batches.front();
    out_.push_back(&batch[lane.taken]);
    --lane.queued;
    if (++lane.taken == batch.size()) {
      spent_.push_back(std::move(batch));
      lane.batches.pop_front();
      lane.taken = 0;
    }
    *front = lane.front();
  }
  return out_;
}

std::optional<PointId> Merger::awaited() const {
  std::optional<PointId> best;
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    const Lane& lane = lanes_[i];
    if (lane.awaited && lane.queued == 0 && (!best || lane.heard < lanes_[index(*best)].heard)) {
      best = point_id(i);
    }
  }
  return best;
}

Time Merger::horizon() const {
  Time horizon = Time::max();
  for (const Lane& lane : lanes_) horizon = std::min(horizon, lane.front());
  return horizon;
}

}  // namespace spanwise::correlate
