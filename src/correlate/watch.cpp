#include "spanwise/correlate/watch.hpp"

#include <algorithm>

namespace spanwise::correlate {

void Watch::extend(const Period& watched) {
  if (!watched_) watched_ = Period{watched.from, watched.from};
  watched_->to = std::max(watched_->to, watched.to);
}

[[gnu::noinline]] void Watch::add_blind(Period period) {
  // Joining near neighbours bounds the list, and loses nothing: no margin is narrower than this.
  constexpr Duration join_within = 1ms;
  if (period.to < period.from) std::swap(period.from, period.to);
  join_into(blind_, period, join_within);
}

[[gnu::noinline]] void Watch::note_silence(Time until) {
  if (latest_ > Time{}) silences_.push_back({{latest_, until}});
}

bool Watch::covers(const Period& period) const {
  if (!watched_ || period.from < watched_->from || period.to > watched_->to) return false;
  const auto next = std::ranges::lower_bound(blind_, period.from, {}, &Period::to);
  return next == blind_.end() || !next->overlaps(period);
}

bool Watch::is_blind_for(const Period& period) const {
  const auto next = std::ranges::lower_bound(blind_, period.to, {}, &Period::to);
  return next != blind_.end() && next->from <= period.from;
}

std::ranges::subrange<std::deque<Silence>::iterator> Watch::silences_in(const Period& period) {
  return {std::ranges::partition_point(
              silences_, [&](auto& silence) { return silence.period.to < period.from; }),
          std::ranges::partition_point(
              silences_, [&](auto& silence) { return silence.period.from <= period.to; })};
}

void Watch::forget_before(Time time) {
  while (!silences_.empty() && silences_.front().period.to < time) silences_.pop_front();
  // A test stream's gap may reach back further than the window does.
  constexpr std::size_t kept = 4096;
  while (blind_.size() > kept && blind_[1].to < time) {
    const Period oldest = blind_.front();
    blind_.pop_front();
    forgotten_blind_ -= blind_.front().from - oldest.to;
    blind_.front().from = oldest.from;
  }
}

Periods Watch::coverage() const {
  Periods blind;
  for (const Period& period : blind_) blind.add(period);
  return watched_ ? blind.gaps_in(*watched_) : Periods{};
}

Duration Watch::blind_time() const {
  Duration total = forgotten_blind_;
  for (const Period& period : blind_) total += period.length();
  return total;
}

}  // namespace spanwise::correlate
