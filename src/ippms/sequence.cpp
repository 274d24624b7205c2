#include "spanwise/ippms/sequence.hpp"

namespace spanwise::ippms {

bool SequenceTracker::Run::explains(std::uint32_t gap, Time time) const {
  // Senders burst, so a short gap needs no time. A long one must have taken a fair part of the
  // time in which the sender usually counts that far.
  constexpr std::uint32_t short_gap = 256;
  constexpr double fair_part = 0.125;
  if (gap <= short_gap) return true;
  if (gap > longest_gap || numbers < 2) return false;
  const double pace = to_seconds(latest - first) / static_cast<double>(numbers - 1);
  return to_seconds(time - latest) >= fair_part * pace * gap;
}

[[gnu::noinline]] SequenceTracker::Gap SequenceTracker::seek(std::uint32_t sequence, Time time) {
  // An old run is kept for a while, in case the "restart" was one stray packet.
  constexpr std::uint64_t turns_kept = 16;

  Run* best = nullptr;
  for (Run& run : runs_) {
    const std::uint32_t gap = sequence - run.next;
    if (turn_ - run.latest_turn <= turns_kept && run.explains(gap, time) &&
        (!best || gap < sequence - best->next)) {
      best = &run;
    }
  }
  if (!best) {
    if (runs_.size() == 4) runs_.erase(std::ranges::min_element(runs_, {}, &Run::latest_turn));
    runs_.push_back({sequence + 1, 1, time, time, turn_});
    return {};
  }
  return extend(*best, sequence, time);
}

SequenceTracker::Gap SequenceTracker::extend(Run& run, std::uint32_t sequence, Time time) {
  const Gap gap{run.next, sequence - run.next, run.latest};
  if (run.numbers == 1) ++runs_begun_;
  run.next = sequence + 1;
  run.numbers += gap.count + 1;
  run.latest = time;
  run.latest_turn = turn_;
  return gap;
}

}  // namespace spanwise::ippms
