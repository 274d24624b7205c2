// How far one point's clock is off, and the correction of its observations.
#pragma once

#include <vector>

#include "spanwise/observe/observation.hpp"

namespace spanwise::clock {

/// A clock's lead over the true time, changing at a steady rate.
struct Line {
  Time pivot{};
  Duration offset{};  ///< at the pivot
  double drift = 0;   ///< seconds gained per second

  Duration at(Time time) const {
    return offset +
           Duration{static_cast<std::int64_t>(drift * static_cast<double>((time - pivot).count()))};
  }
};

/// Observations are numbered in the order their point made them, because after a step their times
/// no longer tell on which side of it they lie.
struct Piece {
  std::uint64_t first = 0;
  std::uint64_t last = UINT64_MAX;
  Line line;
};

/// Pieces in order. The observations between two pieces have no known time.
struct Model {
  std::vector<Piece> pieces;

  /// Nothing for an observation between pieces. An empty model changes nothing.
  std::optional<Time> correct(std::uint64_t number, Time time) const;
};

/// Takes out a known offset and the jumps backward, so that a point's time only advances.
class Unwinder {
 public:
  /// A time further back than this is a step of the clock, not a frame out of order.
  static constexpr Duration tolerance = 1s;

  explicit Unwinder(Duration offset = {}) : shift_(-offset) {}

  void apply(observe::Batch& batch);
  /// The numbers of the observations at which time jumped back; the latest, if there were many.
  const std::vector<std::uint64_t>& jumps() const { return jumps_; }

 private:
  bool is_in_order(const observe::Observations& observations) const;
  void unwind(Time& time, observe::Batch& batch);

  Duration shift_;
  Time latest_{};
  std::uint64_t next_ = 0;
  std::vector<std::uint64_t> jumps_;
};

/// Applies a model to one point's batches in turn.
class Corrector {
 public:
  void apply(const Model& model, observe::Batch& batch);

  /// Observations left out because they lie at a step.
  std::uint64_t discarded() const { return discarded_; }

 private:
  std::uint64_t next_ = 0;
  std::uint64_t discarded_ = 0;
  std::optional<Time> latest_;

  bool in_step_ = false;
};

}  // namespace spanwise::clock
