// Two clocks, compared through the packets that both points saw.
#pragma once

#include "spanwise/clock/model.hpp"
#include "spanwise/clock/survey.hpp"

namespace spanwise::clock {

/// Which way a packet went, seen from the point whose clock is in question.
enum class Way : std::uint8_t { unknown, toward, away };

/// One packet. Its lead is the clock's offset plus the delay (toward) or minus the delay (away), so
/// the offset lies below every lead toward the point and above every lead away from it.
struct Sample {
  std::uint64_t number = 0;
  Time time{};
  Duration lead{};
  std::uint32_t hosts = 0;
  Way way = Way::unknown;
  std::uint16_t epoch = 0;  ///< changes where either clock is known to have jumped
};

class Comparison {
 public:
  /// Timestamps in microseconds are cut off by up to this much.
  static constexpr Duration resolution = 1500ns;

  /// `subject` against `reference`, whose times are first corrected by `reference_model`.
  /// No delay is taken to exceed `longest_delay` for good.
  Comparison(const std::vector<Anchor>& subject, const std::vector<Anchor>& reference,
             const Model& reference_model, Duration longest_delay);

  /// In the subject's order.
  std::span<const Sample> samples() const { return samples_; }
  bool two_way() const { return two_way_; }
  /// Whether neither TTL nor replies told the order of the points, so that it had to be guessed.
  bool order_guessed() const { return order_guessed_; }

  /// Whether the packets prove that the clocks differ.
  bool refutes_trust() const;

 private:
  void drop_strays();
  void orient_by_replies();
  void guess_order(const std::vector<Anchor>& subject, const std::vector<Anchor>& reference);

  std::vector<Sample> samples_;
  Duration longest_delay_;
  bool two_way_ = false;
  bool order_guessed_ = false;
};

}  // namespace spanwise::clock
