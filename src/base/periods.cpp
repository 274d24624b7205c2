#include "spanwise/base/periods.hpp"

#include <algorithm>

namespace spanwise {

void Periods::add(Period period, Duration slack) {
  join_into(list_, period, slack);
  if (list_.size() <= most) return;

  auto closest = list_.begin() + 1;
  for (auto each = closest; each != list_.end(); ++each) {
    if (each->from - each[-1].to < closest->from - closest[-1].to) closest = each;
  }
  closest[-1].to = closest->to;
  list_.erase(closest);
}

void Periods::merge(const Periods& other) {
  for (const Period& period : other.list_) add(period);
}

Periods Periods::within(const Period& frame) const {
  Periods inside;
  for (const Period& period : list_) {
    if (period.overlaps(frame))
      inside.list_.push_back({std::max(period.from, frame.from), std::min(period.to, frame.to)});
  }
  return inside;
}

Periods Periods::gaps_in(const Period& frame) const {
  Periods gaps;
  Time from = frame.from;
  const Periods inside = within(frame);
  for (const Period& period : inside.list_) {
    if (period.from > from) gaps.add({from, period.from});
    from = period.to;
  }
  if (from < frame.to) gaps.add({from, frame.to});
  return gaps;
}

}  // namespace spanwise
