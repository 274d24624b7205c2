// Folds the results of many intervals into the result of their whole time.
#pragma once

#include "spanwise/history/pack.hpp"

namespace spanwise::history {

class Merger {
 public:
  /// Results of different streams in the same interval, as one. Throws Unreadable.
  static report::Result of_partitions(std::span<const Packed> parts, std::size_t top);

  /// In order of time. Throws Unreadable if the bytes are damaged, and then adds nothing.
  void add(Bytes packed) { add(unpack(packed, names_)); }
  const report::Result& so_far() const { return whole_; }

  /// With the `top` worst passive streams.
  report::Result take(std::size_t top = most_passive);

 private:
  /// Passive streams that are kept along the way, in case they turn out to be the worst.
  static constexpr std::size_t most_passive = 100;

  void add(const report::Result& later);

  std::vector<std::string> names_;
  report::Result whole_;
};

}  // namespace spanwise::history
