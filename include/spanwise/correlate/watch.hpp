// When each point was watching, and how long packets take between points: together, whether a
// point would have seen a packet had it come.
#pragma once

#include <deque>
#include <optional>
#include <ranges>
#include <vector>

#include "spanwise/base/periods.hpp"
#include "spanwise/base/point.hpp"

namespace spanwise::correlate {

/// A time in which a point saw nothing at all.
struct Silence {
  Period period;
  unsigned missed = 0;    ///< packets that are known to have passed the point meanwhile
  bool searched = false;  ///< whether the packets still to be judged are in `missed`
};

class Watch {
 public:
  /// Shorter silences are not kept.
  static constexpr Duration least_silence = 1ms;

  void extend(const Period& watched);
  void add_blind(Period period);

  void note_observation(Time time) {
    if (time - latest_ > least_silence) [[unlikely]]
      note_silence(time);
    if (time > latest_) latest_ = time;
  }

  /// Whether the point was watching throughout.
  bool covers(const Period& period) const;
  /// Whether it was blind throughout. Before its start and after its end, it is not.
  bool is_blind_for(const Period& period) const;
  /// The silences that overlap the period.
  std::ranges::subrange<std::deque<Silence>::iterator> silences_in(const Period& period);
  void forget_before(Time time);

  const std::optional<Period>& watched() const { return watched_; }
  Duration blind_time() const;
  Periods coverage() const;

 private:
  void note_silence(Time until);

  std::optional<Period> watched_;
  std::deque<Period> blind_;  ///< sorted and apart
  Duration forgotten_blind_{};
  std::deque<Silence> silences_;
  Time latest_{};
};

/// What the packets seen at two points tell of the way from the first to the second.
struct Transit {
  Duration least = Duration::max();
  Duration most = Duration::min();
  int least_hops = 255;

  bool known() const { return least <= most; }
  void add(Duration delay, int hops) {
    if (delay >= least && delay <= most && hops >= least_hops) [[likely]]
      return;
    least = std::min(least, delay);
    most = std::max(most, delay);
    least_hops = std::min(least_hops, hops);
  }
  /// The longest that the next packet may be expected to take.
  Duration reach() const { return known() ? 2 * std::chrono::abs(most) + 1ms : 1ms; }
};

class Transits {
 public:
  Transit& operator()(PointId from, PointId to) {
    return all_[index(from) * max_points + index(to)];
  }

 private:
  std::vector<Transit> all_{max_points * max_points};
};

}  // namespace spanwise::correlate
