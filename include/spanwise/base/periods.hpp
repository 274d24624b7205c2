// A set of instants, as a short list of periods.
#pragma once

#include <algorithm>
#include <vector>

#include "spanwise/base/time.hpp"

namespace spanwise {

/// Adds to a list of periods that are in order and apart, and fills a gap of up to `slack` on
/// either side.
template <typename List>
void join_into(List& list, Period period, Duration slack) {
  const auto first = std::ranges::lower_bound(list, period.from - slack, {}, &Period::to);
  auto last = first;
  for (; last != list.end() && last->from <= period.to + slack; ++last)
    period = period.joined(*last);
  list.insert(list.erase(first, last), period);
}

class Periods {
 public:
  /// Beyond this many, the two that lie closest become one.
  static constexpr std::size_t most = 256;

  /// Also fills a gap of up to `slack` on either side.
  void add(Period period, Duration slack = {});
  void merge(const Periods& other);

  Periods within(const Period& frame) const;
  /// The rest of the frame.
  Periods gaps_in(const Period& frame) const;

  /// In order, and apart.
  const std::vector<Period>& list() const { return list_; }

 private:
  std::vector<Period> list_;
};

}  // namespace spanwise
