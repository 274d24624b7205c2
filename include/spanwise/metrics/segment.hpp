// What happened to packets between two points. Summaries of disjoint packets merge by adding.
#pragma once

#include <array>
#include <compare>

#include "spanwise/base/point.hpp"
#include "spanwise/metrics/distribution.hpp"

namespace spanwise::metrics {

struct SegmentId {
  PointId from{};
  PointId to{};

  friend auto operator<=>(const SegmentId&, const SegmentId&) = default;
};

inline std::optional<double> ratio(std::uint64_t part, std::uint64_t whole) {
  if (whole == 0) return std::nullopt;
  return static_cast<double>(part) / static_cast<double>(whole);
}

struct Share {
  std::uint64_t entered = 0;
  std::uint64_t lost = 0;

  Share& operator+=(const Share& other) {
    entered += other.entered;
    lost += other.lost;
    return *this;
  }
  friend Share operator-(const Share& a, const Share& b) {
    return {a.entered - b.entered, a.lost - b.lost};
  }
  double ratio() const { return metrics::ratio(lost, entered).value_or(0); }
};

/// Differences in delay between consecutive packets of equal length (RFC 3393).
struct Ipdv {
  Moments signed_values;
  Sum absolute_sum;

  void add(Duration difference) {
    signed_values.add(difference);
    absolute_sum.add(std::chrono::abs(difference).count());
  }
  void merge(const Ipdv& other);
  /// The plain mean is near zero on any path; this one shows the jitter.
  std::optional<Duration> mean_absolute() const;
};

struct Counts {
  std::uint64_t entered = 0;  ///< known to have passed `from` on the way to `to`
  std::uint64_t tested = 0;   ///< test packets seen at both ends
  std::uint64_t lost = 0;
  std::uint64_t late = 0;          ///< of the lost: came, but after the loss threshold
  std::uint64_t sole_witness = 0;  ///< of the lost: only `to` says so
  std::uint64_t witnessed = 0;     ///< of the lost: `to` and later points say so, and nothing else
  std::uint64_t unconfirmed = 0;   ///< not among the lost: `to` may itself have missed them
  std::uint64_t errored = 0;       ///< of the tested: their payload was damaged
  std::uint64_t reordered = 0;     ///< of the tested: overtaken by a later packet (RFC 4737)
  std::uint64_t copies = 0;        ///< made by the network (RFC 5560)
  std::uint64_t replicated = 0;    ///< packets of which it made any
  std::uint64_t loss_periods = 0;  ///< runs of a stream's packets that were lost (RFC 3357)
  std::uint64_t noticeable = 0;    ///< losses close after another

  std::uint64_t arrived() const { return entered - lost - unconfirmed; }
  std::optional<double> loss_ratio() const { return ratio(lost, entered); }
  void add(const Counts& other);

  static constexpr std::array fields{
      &Counts::entered,      &Counts::tested,    &Counts::lost,        &Counts::late,
      &Counts::sole_witness, &Counts::witnessed, &Counts::unconfirmed, &Counts::errored,
      &Counts::reordered,    &Counts::copies,    &Counts::replicated,  &Counts::loss_periods,
      &Counts::noticeable};
};

struct Delays {
  Distribution delay;
  Ipdv ipdv;
};

struct SegmentStats : Delays, Counts {
  std::uint64_t longest_loss_period = 0;

  void merge(const SegmentStats& other);
};

}  // namespace spanwise::metrics
