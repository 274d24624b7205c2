#include "spanwise/metrics/series.hpp"

#include <algorithm>

namespace spanwise::metrics {

void Series::Bin::merge(const Bin& other) {
  entered += other.entered;
  lost += other.lost;
  entered_bytes += other.entered_bytes;
  lost_bytes += other.lost_bytes;
}

void Series::seek(Time time) {
  if (bins_.empty()) start_ = round_down(time, width_);
  const auto span = [&] {
    return std::max(time, start_ + width_ * std::ssize(bins_)) - std::min(time, start_);
  };
  while (span() >= width_ * static_cast<std::int64_t>(most_bins - 1)) *this = widened(2 * width_);
  const Time from = round_down(time, width_);
  if (from < start_) {
    bins_.insert(bins_.begin(), static_cast<std::size_t>((start_ - from) / width_), Bin{});
    start_ = from;
  }
  current_ = {from, from + width_};
  current_index_ = static_cast<std::size_t>((from - start_) / width_);
  if (current_index_ >= bins_.size()) bins_.resize(current_index_ + 1);
}

Series Series::widened(Duration width) const {
  Series wide;
  wide.width_ = width_;
  while (wide.width_ < width) wide.width_ *= 2;
  wide.start_ = round_down(start_, wide.width_);
  for (std::size_t i = 0; i < bins_.size(); ++i) {
    const Time time = start_ + width_ * static_cast<std::int64_t>(i);
    wide.bins_.resize(static_cast<std::size_t>((time - wide.start_) / wide.width_) + 1);
    wide.bins_.back().merge(bins_[i]);
  }
  return wide;
}

void Series::merge(const Series& other) {
  if (other.width_ > width_) *this = widened(other.width_);
  for (std::size_t i = 0; i < other.bins_.size(); ++i) {
    at(other.start_ + other.width_ * static_cast<std::int64_t>(i)).merge(other.bins_[i]);
  }
}

}  // namespace spanwise::metrics
