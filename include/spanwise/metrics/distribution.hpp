// A mergeable summary of durations: exact count, least, mean and greatest; quantiles within 1 %.
#pragma once

#include <bit>
#include <optional>
#include <vector>

#include "spanwise/base/prefetch.hpp"
#include "spanwise/base/time.hpp"
#include "spanwise/metrics/sum.hpp"

namespace spanwise::metrics {

/// Everything but quantiles.
struct Moments {
  Sum sum;
  std::uint64_t count = 0;
  Duration least = Duration::max();
  Duration greatest = Duration::min();

  void add(Duration value) {
    ++count;
    sum.add(value.count());
    if (value < least) [[unlikely]]
      least = value;
    if (value > greatest) [[unlikely]]
      greatest = value;
  }
  void merge(const Moments& other);

  std::optional<Duration> min() const { return count > 0 ? std::optional{least} : std::nullopt; }
  std::optional<Duration> max() const { return count > 0 ? std::optional{greatest} : std::nullopt; }
  /// To the nearest nanosecond.
  std::optional<Duration> mean() const;
};

/// The first few values are kept as they are. After that, buckets widen with their distance from
/// the least of those values rather than from zero, so that 20 us of jitter on 50 ms of delay is
/// still resolved.
class Distribution {
 public:
  struct Bin {
    Duration value{};
    std::uint64_t count = 0;
  };

  Distribution() = default;
  /// Restores what `moments` and `bins` gave.
  Distribution(const Moments& moments, const std::vector<Bin>& bins);

  void add(Duration value) {
    moments_.add(value);
    const auto slot = static_cast<std::size_t>(bucket_of(value) - first_bucket_);
    if (binned_ && slot < cells_.size() && 2 * value >= origin_) [[likely]] {
      ++cells_[slot];
    } else if (!binned_ && cells_.size() < cells_.capacity() && cells_.size() < exact_values) {
      cells_.push_back(value.count());
    } else {
      insert({value, 1});
    }
  }
  void merge(const Distribution& other);

  const Moments& moments() const { return moments_; }
  /// The least value that at least this share of all values do not exceed (RFC 2330, 11.3).
  std::optional<Duration> quantile(double share) const;
  /// The same above the minimum: packet delay variation (RFC 5481), which the ITU calls IPDV.
  std::optional<Duration> above_min(double share) const;
  /// In rising order.
  std::vector<Bin> bins() const;

  /// Asks for the memory that the next value most likely touches.
  void prefetch() const { spanwise::prefetch(cells_.data() + (binned_ ? 0 : cells_.size()), 256); }

 private:
  static constexpr std::size_t exact_values = 64;
  static constexpr int precision_bits = 8;

  int bucket_of(Duration value) const {
    const std::int64_t units = (value - origin_).count() >> unit_shift_;
    if (units >> (precision_bits + 1) == 0) return static_cast<int>(units);
    const auto size = static_cast<std::uint64_t>(units < 0 ? ~units : units);
    const int dropped = std::max(0, static_cast<int>(std::bit_width(size)) - precision_bits - 1);
    const int bucket = (dropped << precision_bits) + static_cast<int>(size >> dropped);
    return units < 0 ? ~bucket : bucket;
  }
  Duration middle_of(int bucket) const;
  Bin bin_at(std::size_t cell) const;
  std::vector<Bin> unsorted_bins() const;
  void insert(const Bin& bin);
  void count_in(const Bin& bin);
  void rebin(Duration origin);

  Moments moments_;
  std::vector<std::int64_t> cells_;  ///< values at first, then the counts of buckets
  Duration origin_{};
  int first_bucket_ = 0;
  std::uint8_t unit_shift_ = 0;
  bool binned_ = false;
};

}  // namespace spanwise::metrics
