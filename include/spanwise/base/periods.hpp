// A set of instants, as a short list of periods.
#pragma once

#include <vector>

#include "spanwise/base/time.hpp"

namespace spanwise {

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
