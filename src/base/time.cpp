#include "spanwise/base/time.hpp"

#include <absl/time/time.h>
#include <sys/timex.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "spanwise/base/error.hpp"

namespace spanwise {
namespace {

constexpr std::int64_t ntp_seconds_at_unix_epoch = 2'208'988'800;
constexpr std::uint64_t giga = 1'000'000'000;

struct Unit {
  std::string_view name;
  Duration size;
};

constexpr std::array<Unit, 9> units{{{"ns", 1ns},
                                     {"us", 1us},
                                     {"µs", 1us},
                                     {"ms", 1ms},
                                     {"s", 1s},
                                     {"m", 1min},
                                     {"min", 1min},
                                     {"h", 1h},
                                     {"d", 24h}}};

std::string in_unit(double nanoseconds, const Unit& unit) {
  const double value = nanoseconds / static_cast<double>(unit.size.count());
  const int decimals = std::abs(value) < 9.995 ? 2 : std::abs(value) < 99.95 ? 1 : 0;
  return fmt::format("{:.{}f} {}", value, decimals, unit.name);
}

}  // namespace

Duration nearest_ns(double nanoseconds) { return Duration{std::llround(nanoseconds)}; }

Time wall_clock() { return std::chrono::system_clock::now(); }

ClockState clock_state() {
  timex state{};
  const int status = adjtimex(&state);
  if (status < 0) return {false, 16s};  // what the kernel itself says of a clock that nobody keeps
  return {status != TIME_ERROR, 1us * state.maxerror};
}

std::uint64_t to_ntp(Time time) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  const auto rest = static_cast<std::uint64_t>((time - seconds).count());
  const auto high = seconds.time_since_epoch().count() + ntp_seconds_at_unix_epoch;
  return static_cast<std::uint64_t>(high) << 32 | ((rest << 32) + giga - 1) / giga;
}

Time from_ntp(std::uint64_t ntp, Time near) {
  constexpr Duration era = std::chrono::seconds{1LL << 32};
  const std::chrono::seconds seconds{
      static_cast<std::uint32_t>((ntp >> 32) - ntp_seconds_at_unix_epoch)};
  const Time time{seconds + Duration{((ntp & 0xFFFF'FFFF) * giga + (1ULL << 31)) >> 32}};
  if (std::chrono::abs(time - near) <= era / 2) [[likely]]
    return time;
  return time > near ? time - era : time + era;
}

Duration parse_duration(std::string_view text) {
  std::string_view rest = text;
  if (rest.starts_with('+')) rest.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
  rest.remove_prefix(static_cast<std::size_t>(end - rest.data()));
  while (rest.starts_with(' ')) rest.remove_prefix(1);
  if (error == std::errc{}) {
    if (value == 0 && rest.empty()) return 0ns;
    for (const Unit& unit : units) {
      const double nanoseconds = value * static_cast<double>(unit.size.count());
      if (rest == unit.name && std::abs(nanoseconds) < 4e18) return nearest_ns(nanoseconds);
    }
  }
  throw UsageError("'{}' is not a duration: write a number and a unit (ns, us, ms, s, m, h, d)",
                   text);
}

std::string format_duration(Duration duration) {
  const auto nanoseconds = static_cast<double>(duration.count());
  const double size = std::abs(nanoseconds);
  if (size < 1e3) return fmt::format("{} ns", duration.count());
  if (size < 999.5e3) return in_unit(nanoseconds, {"us", 1us});
  if (size < 999.5e6) return in_unit(nanoseconds, {"ms", 1ms});
  if (size < 120e9) return in_unit(nanoseconds, {"s", 1s});
  if (size < 3600e9) return in_unit(nanoseconds, {"min", 1min});
  return in_unit(nanoseconds, {"h", 1h});
}

std::string format_time(Time time) {
  const auto day = std::chrono::floor<std::chrono::days>(time);
  const std::chrono::year_month_day date{day};
  const std::chrono::hh_mm_ss clock{time - day};
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:09}Z", int{date.year()},
                     unsigned{date.month()}, unsigned{date.day()}, clock.hours().count(),
                     clock.minutes().count(), clock.seconds().count(), clock.subseconds().count());
}

Time parse_time(std::string_view text) {
  absl::Time time;
  if (!absl::ParseTime(absl::RFC3339_full, std::string{text}, &time, nullptr))
    throw UsageError("'{}' is not a time such as 2026-03-01T12:00:00Z", text);
  return std::clamp(Time{absl::ToChronoNanoseconds(time - absl::UnixEpoch())}, Time{}, end_of_time);
}

std::string format_moment(Time time) {
  const std::string text = format_time(time);
  return fmt::format("{} {} UTC", text.substr(0, 10), text.substr(11, 12));
}

}  // namespace spanwise
