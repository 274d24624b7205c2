// Figures over time, in bins that widen as the time grows, so that ten seconds and a day both take
// the same room.
#pragma once

#include <algorithm>
#include <vector>

#include "spanwise/base/time.hpp"

namespace spanwise::metrics {

/// `Bin` has `merge`, the cap `most`, and `wider`. Each width that `wider` gives is a multiple of
/// the one before, so the bins of any two series line up.
template <typename Bin>
class Series {
 public:
  Bin& at(Time time) {
    if (time < current_.from || time >= current_.to) [[unlikely]]
      seek(time);
    return bins_[current_index_];
  }

  void merge(const Series& other) {
    if (other.width_ > width_) *this = widened(other.width_);
    for (std::size_t i = 0; i < other.bins_.size(); ++i)
      at(other.start_of(i)).merge(other.bins_[i]);
  }

  /// The same in bins that are at least this wide.
  Series widened(Duration width) const {
    Series wide;
    wide.width_ = width_;
    while (wide.width_ < width) wide.width_ = Bin::wider(wide.width_);
    wide.start_ = round_down(start_, wide.width_);
    for (std::size_t i = 0; i < bins_.size(); ++i) {
      wide.bins_.resize(static_cast<std::size_t>((start_of(i) - wide.start_) / wide.width_) + 1);
      wide.bins_.back().merge(bins_[i]);
    }
    return wide;
  }

  /// The same in about this many bins, or fewer.
  Series thinned(std::size_t count) const {
    return widened(width_ * std::ssize(bins_) / static_cast<std::int64_t>(count));
  }

  Time start_of(std::size_t bin) const { return start_ + width_ * static_cast<std::int64_t>(bin); }
  Duration width() const { return width_; }
  const std::vector<Bin>& bins() const { return bins_; }
  std::vector<Bin>& bins() { return bins_; }

 private:
  [[gnu::noinline]] void seek(Time time) {
    if (bins_.empty()) start_ = round_down(time, width_);
    const auto span = [&] {
      return std::max(time, start_of(bins_.size())) - std::min(time, start_);
    };
    while (span() / width_ >= static_cast<std::int64_t>(Bin::most - 1))
      *this = widened(width_ + 1ns);
    const Time from = round_down(time, width_);
    if (from < start_) {
      bins_.insert(bins_.begin(), static_cast<std::size_t>((start_ - from) / width_), Bin{});
      start_ = from;
    }
    current_ = {from, from + width_};
    current_index_ = static_cast<std::size_t>((from - start_) / width_);
    if (current_index_ >= bins_.size()) bins_.resize(current_index_ + 1);
  }

  Time start_{};
  Duration width_ = 25ms;
  std::vector<Bin> bins_;
  Period current_;
  std::size_t current_index_ = 0;
};

}  // namespace spanwise::metrics
