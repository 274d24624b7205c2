#include "probe/local_meter.hpp"

namespace spanwise::probe {

bool LocalMeter::add(const observe::Observation& observation) {
  advance(observation.time);
  if (streams_.size() >= max_streams && !streams_.contains(observation.flow_hash)) return false;
  Stream& stream = streams_[observation.flow_hash];
  stream.statistics.flow = observation.flow;
  stream.statistics.flow_id = observation.signature.flow_id;
  stream.latest = observation.time;
  if (!is_new_packet(stream, observation)) return true;

  ipfix::Aggregate& figures = stream.statistics.figures;
  ++stream.packets;
  ++figures.arrived;
  if (!observation.signature.absolute) return true;
  const Duration delay =
      observation.time - from_ntp(observation.signature.timestamp, observation.time);
  stream.delay_sum += static_cast<double>(delay.count());
  const ipfix::Aggregate::Delay before =
      figures.delay.value_or(ipfix::Aggregate::Delay{delay, {}, delay});
  figures.delay = {std::min(before.min, delay),
                   nearest_ns(stream.delay_sum / static_cast<double>(figures.arrived)),
                   std::max(before.max, delay)};
  return true;
}

/// False for a copy.
bool LocalMeter::is_new_packet(Stream& stream, const observe::Observation& observation) {
  constexpr std::size_t most_missing = 1024;
  const ippms::Signature& signature = observation.signature;
  if (stream.missing.erase(signature.sequence) > 0) return true;
  if (stream.packets > 0 && stream.highest - signature.sequence < most_missing &&
      signature.absolute &&
      static_cast<std::int64_t>(signature.timestamp - stream.highest_stamp) <= 0) {
    return false;
  }
  if (stream.packets > 0 && signature.sequence == stream.highest) return false;
  stream.highest = signature.sequence;
  stream.highest_stamp = signature.timestamp;
  const ippms::SequenceTracker::Gap gap =
      stream.tracker.advance(signature.sequence, observation.time);
  const Period period{gap.since, observation.time};
  if (gap.count == 0 || was_blind(period)) return true;
  // The oldest of a long gap are beyond hope.
  const auto awaited = static_cast<std::uint32_t>(
      std::min<std::size_t>(gap.count, most_missing - stream.missing.size()));
  stream.statistics.figures.lost += gap.count - awaited;
  for (std::uint32_t back = 1; back <= awaited; ++back)
    stream.missing.emplace(signature.sequence - back, period);
  return true;
}

void LocalMeter::note_blind(const Period& period) {
  constexpr std::size_t most_kept = 256;
  blind_.push_back(period);
  if (blind_.size() <= most_kept) return;
  blind_[1].from = blind_[0].from;
  blind_.pop_front();
}

bool LocalMeter::was_blind(const Period& period) const {
  return std::ranges::any_of(blind_, [&](const Period& blind) { return blind.overlaps(period); });
}

void LocalMeter::advance(Time now) {
  const Time start = round_down(now, interval_);
  if (start_ && start > *start_) close(*start_ + interval_, now - loss_threshold);
  start_ = std::max(start, start_.value_or(start));
}

void LocalMeter::finish(Time now) { close(now, end_of_time); }

/// A missing packet counts as lost in the interval in which its time runs out.
void LocalMeter::close(Time end, Time lost_before) {
  constexpr Duration idle_time = 20min;
  for (auto& [hash, stream] : streams_) {
    ipfix::Aggregate& figures = stream.statistics.figures;
    std::erase_if(stream.missing, [&](const auto& entry) {
      const bool due = entry.second.to <= lost_before;
      figures.lost += due && !was_blind(entry.second) ? 1 : 0;
      return due;
    });
    if (stream.packets < 2) continue;  // one packet alone may be chance
    figures.period = {start_.value_or(end), end};
    if (figures.arrived + figures.lost > 0) output_(stream.statistics);
    figures = {};
    stream.delay_sum = 0;
  }
  absl::erase_if(streams_,
                 [&](const auto& entry) { return entry.second.latest < end - idle_time; });
}

}  // namespace spanwise::probe
