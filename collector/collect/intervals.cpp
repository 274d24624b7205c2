#include "collect/intervals.hpp"

namespace spanwise::app {

void Intervals::consume(std::span<const correlate::Trajectory> trajectories) {
  // Trajectories come nearly in order of time. One that comes late counts in the open interval.

  while (!trajectories.empty()) {
    advance(trajectories.front().known_at());
    const auto end = std::ranges::find_if(
        trajectories, [&](const auto& each) { return each.known_at() >= period_.to; });
    open_->consume({trajectories.begin(), end});
    trajectories = {end, trajectories.end()};
  }
}

void Intervals::close(const correlate::Stream& stream) {
  if (open_) open_->close(stream);
}

void Intervals::advance(Time time) {
  constexpr int most_empty = 1000;
  while (!open_ || time >= period_.to) {
    const bool goes_on = keeps_every_ && open_ && time - period_.to < most_empty * length_;
    flush();
    open(goes_on ? period_.to : time);
  }
}

void Intervals::keep_every(Time start) {
  keeps_every_ = true;
  advance(start);
}

void Intervals::open(Time time) {
  period_ = {round_down(time, length_), round_down(time, length_) + length_};
  if (time < cut_) period_.to = std::min(period_.to, cut_);
  open_ = std::make_unique<metrics::Aggregator>(settings_);
}

void Intervals::flush() {
  if (open_) publish_();
  open_.reset();
}

metrics::Summary Intervals::summary() const {
  metrics::Summary summary = open_->summary();
  // Which passive streams are the worst is known only now, so each gets one slice for the interval.
  for (metrics::StreamSummary& stream : summary.streams) {
    for (metrics::StreamPart& part : stream.segments) {
      if (!settings_.charts || !part.timeline.bins().empty()) continue;
      part.timeline = part.timeline.widened(length_);
      part.timeline.at(period_.from) = metrics::Slice::of(part.stats);
    }
  }
  return summary;
}

}  // namespace spanwise::app
