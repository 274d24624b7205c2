#include "spanwise/correlate/merger.hpp"

#include "spanwise/base/prefetch.hpp"

namespace spanwise::correlate {

void Merger::push(observe::Batch batch) {
  Lane& lane = lanes_[index(batch.point)];
  lane.awaited = true;
  if (batch.watched) lane.heard = std::max(lane.heard, batch.watched->to);
  if (batch.observations.empty()) return;

  lane.batches.push_back(std::move(batch.observations));
  if (lane.rest.empty()) {
    lane.rest = lane.batches.back();
  } else {
    lane.behind += lane.batches.back().size();
  }
}

std::span<const observe::Observation* const> Merger::next() {
  constexpr std::size_t ahead = 24;

  constexpr std::size_t most_spent = 4;
  if (spent_.size() > most_spent) spent_.resize(most_spent);
  if (lanes_.empty()) return {};
  const std::span<Lane> lanes = lanes_;
  for (Lane& lane : lanes) lane.known_front = lane.front();

  auto* out = out_.begin();
  while (out != out_.end()) {
    // On a tie the lower point goes first, and is waited for, so batching cannot change the order.
    Lane& lane = *std::ranges::min_element(lanes, {}, &Lane::known_front);
    if (lane.rest.empty()) break;
    const observe::Observation* const taken = *out++ = lane.rest.data();
    // Another core wrote the batch, and fetching from its cache takes as long as from memory.
    prefetch_onward(taken, ahead, 64);
    lane.rest = lane.rest.subspan(1);
    if (lane.rest.empty()) [[unlikely]]
      turn_batch(lane);
    lane.known_front = lane.front();
  }
  return {out_.begin(), out};
}

observe::Observations Merger::take_spent() {
  if (spent_.empty()) return {};
  observe::Observations spent = std::move(spent_.back());
  spent_.pop_back();
  return spent;
}

[[gnu::noinline]] void Merger::turn_batch(Lane& lane) {
  spent_.push_back(std::move(lane.batches.front()));
  lane.batches.pop_front();
  if (lane.batches.empty()) return;
  lane.rest = lane.batches.front();
  lane.behind -= lane.rest.size();
}

std::optional<PointId> Merger::awaited() const {
  std::optional<PointId> best;
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    const Lane& lane = lanes_[i];
    if (lane.awaited && lane.rest.empty() && (!best || lane.heard < lanes_[index(*best)].heard)) {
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
