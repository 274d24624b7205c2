#include "spanwise/metrics/distribution.hpp"

#include <algorithm>
#include <cmath>

namespace spanwise::metrics {

void Moments::merge(const Moments& other) {
  count += other.count;
  sum.merge(other.sum);
  least = std::min(least, other.least);
  greatest = std::max(greatest, other.greatest);
}

std::optional<Duration> Moments::mean() const {
  if (count == 0) return std::nullopt;
  const Wide total = sum.value();
  const Wide half = (total < 0 ? -Wide{count} : Wide{count}) / 2;
  return Duration{static_cast<std::int64_t>((total + half) / count)};
}

Distribution::Distribution(const Moments& moments, const std::vector<Bin>& bins)
    : moments_(moments) {
  for (const Bin& bin : bins) insert(bin);
}

void Distribution::merge(const Distribution& other) {
  if (moments_.count == 0) {
    *this = other;
    return;
  }
  moments_.merge(other.moments_);
  for (std::size_t cell = 0; cell < other.cells_.size(); ++cell) {
    if (const Bin bin = other.bin_at(cell); bin.count > 0) insert(bin);
  }
}

[[gnu::noinline]] void Distribution::insert(const Bin& bin) {
  if (!binned_ && cells_.size() + bin.count <= exact_values) {
    cells_.insert(cells_.end(), bin.count, bin.value.count());
    return;
  }
  if (!binned_) {
    rebin(std::max(moments_.least, 0ns));
  } else if (origin_ > 0ns && bin.value < origin_ / 2) {
    rebin(0ns);  // this far below the origin, a bucket would be wider than 1 % of its value
  }
  count_in(bin);
}

void Distribution::count_in(const Bin& bin) {
  const int bucket = bucket_of(bin.value);
  if (cells_.empty()) first_bucket_ = bucket;
  if (bucket < first_bucket_) {
    cells_.insert(cells_.begin(), static_cast<std::size_t>(first_bucket_ - bucket), 0);
    first_bucket_ = bucket;
  }
  const auto slot = static_cast<std::size_t>(bucket - first_bucket_);
  if (slot >= cells_.size()) cells_.resize(slot + 1);
  cells_[slot] += static_cast<std::int64_t>(bin.count);
}

void Distribution::rebin(Duration origin) {
  constexpr int finest_bits = 14;  // the narrowest bucket is at most 2^-13 of the origin
  const std::vector<Bin> old = unsorted_bins();
  const auto origin_bits =
      static_cast<int>(std::bit_width(static_cast<std::uint64_t>(origin.count())));
  cells_.clear();
  binned_ = true;
  origin_ = origin;
  unit_shift_ = static_cast<std::uint8_t>(std::max(0, origin_bits - finest_bits));
  for (const Bin& bin : old) count_in(bin);
}

Duration Distribution::middle_of(int bucket) const {
  const int rank = bucket < 0 ? ~bucket : bucket;
  const int dropped = std::max(0, (rank >> precision_bits) - 1);
  const int shift = dropped + unit_shift_;
  const std::int64_t start = std::int64_t{rank - (dropped << precision_bits)} << shift;
  const std::int64_t distance = start + (std::int64_t{1} << shift) / 2;
  return origin_ + Duration{bucket < 0 ? ~distance : distance};
}

Distribution::Bin Distribution::bin_at(std::size_t cell) const {
  if (!binned_) return {Duration{cells_[cell]}, 1};
  if (cells_[cell] == 0) return {};
  const Duration middle = middle_of(first_bucket_ + static_cast<int>(cell));
  return {std::clamp(middle, moments_.least, moments_.greatest),
          static_cast<std::uint64_t>(cells_[cell])};
}

std::vector<Distribution::Bin> Distribution::unsorted_bins() const {
  std::vector<Bin> bins;
  bins.reserve(cells_.size());
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
    if (const Bin bin = bin_at(cell); bin.count > 0) bins.push_back(bin);
  }
  return bins;
}

std::vector<Distribution::Bin> Distribution::bins() const {
  std::vector<Bin> bins = unsorted_bins();
  if (!binned_) std::ranges::sort(bins, {}, &Bin::value);
  return bins;
}

std::optional<Duration> Distribution::quantile(double share) const {
  if (moments_.count == 0) return std::nullopt;
  // Without the allowance, rounding would make 99 % of 100 values 100 of them.
  const auto rank =
      static_cast<std::uint64_t>(std::ceil(share * static_cast<double>(moments_.count) - 1e-6));
  if (rank >= moments_.count) return moments_.greatest;
  std::uint64_t below = 0;
  for (const Bin& bin : bins()) {
    below += bin.count;
    if (below >= rank) return bin.value;
  }
  return moments_.greatest;
}

std::optional<Duration> Distribution::above_min(double share) const {
  const std::optional<Duration> value = quantile(share);
  return value ? std::optional{*value - moments_.least} : std::nullopt;
}

}  // namespace spanwise::metrics
