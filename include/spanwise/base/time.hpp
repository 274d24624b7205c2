// Instants and durations in nanoseconds, their NTP form, and how people write them.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace spanwise {

using Duration = std::chrono::nanoseconds;
using Time = std::chrono::sys_time<Duration>;
using namespace std::chrono_literals;

/// Every instant that is read from outside lies in [Time{}, end_of_time] (the year 2106, where
/// pcap's seconds end), which leaves room to add and subtract without overflow.
inline constexpr Time end_of_time{std::chrono::seconds{1LL << 32}};

/// A closed span of time.
struct Period {
  Time from{};
  Time to{};

  Duration length() const { return to - from; }
  bool contains(Time time) const { return from <= time && time <= to; }
  bool overlaps(const Period& other) const { return from <= other.to && other.from <= to; }
  /// From the start of the earlier to the end of the later.
  Period joined(const Period& other) const {
    return {std::min(from, other.from), std::max(to, other.to)};
  }
  friend bool operator==(const Period&, const Period&) = default;
};

inline std::optional<Period> joined(const std::optional<Period>& a,
                                    const std::optional<Period>& b) {
  return a && b ? a->joined(*b) : a ? a : b;
}

inline double to_seconds(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}

/// The nearest whole number of nanoseconds.
Duration nearest_ns(double nanoseconds);

/// The start of the `step`-aligned interval that holds `time`.
inline Time round_down(Time time, Duration step) { return time - time.time_since_epoch() % step; }

Time wall_clock();

/// What the kernel knows of the wall clock.
struct ClockState {
  bool synchronised = false;
  Duration greatest_error{};
};
ClockState clock_state();

/// Seconds since 1900 and a 2^-32 fraction, rounded up so that `from_ntp` restores the nanosecond.
std::uint64_t to_ntp(Time time);

/// NTP seconds wrap in 2036, so the era is the one that puts the result nearest to `near`.
Time from_ntp(std::uint64_t ntp, Time near);

/// Reads "3s", "1.5ms", "-2h". Throws UsageError without a unit.
Duration parse_duration(std::string_view text);

/// Three significant digits in the unit that suits: "512 us", "1.25 s".
std::string format_duration(Duration duration);

/// RFC 3339 in UTC, with nanoseconds.
std::string format_time(Time time);

/// Reads RFC 3339. Throws UsageError.
Time parse_time(std::string_view text);

/// For a sentence: "2026-03-01 12:00:05.250 UTC".
std::string format_moment(Time time);

}  // namespace spanwise
