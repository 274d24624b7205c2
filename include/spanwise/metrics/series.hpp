// Traffic and loss over time, in bins that widen as the time grows, so that ten seconds and
// a day both take the same room.
#pragma once

#include <vector>

#include "spanwise/base/time.hpp"

namespace spanwise::metrics {

class Series {
 public:
  struct Bin {
    std::uint64_t entered = 0;
    std::uint64_t lost = 0;
    std::uint64_t entered_bytes = 0;
    std::uint64_t lost_bytes = 0;

    void merge(const Bin& other);
  };

  static constexpr std::size_t most_bins = 512;

  Bin& at(Time time) {
    if (time < current_.from || time >= current_.to) [[unlikely]]
      seek(time);
    return bins_[current_index_];
  }

  void merge(const Series& other);
  /// The same in bins that are at least this wide.
  Series widened(Duration width) const;

  Duration width() const { return width_; }
  const std::vector<Bin>& bins() const { return bins_; }

 private:
  void seek(Time time);

  Time start_{};
  Duration width_ = 25ms;  ///< only ever doubled, so the bins of any two series line up
  std::vector<Bin> bins_;
  Period current_;
  std::size_t current_index_ = 0;
};

}  // namespace spanwise::metrics
