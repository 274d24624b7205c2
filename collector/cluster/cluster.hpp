// The collector's two roles on NATS JetStream, and what the one tells the other.
#pragma once

#include <sstream>

#include "collect/settings.hpp"

namespace spanwise::app {

/// The id of a message that holds one partition's packed result.
struct ResultId {
  unsigned partition = 0;
  /// The partition's packets before this time are in this result or an earlier one.
  Time until{};
  /// And so are the probes' own counters in its messages up to this one.
  std::uint64_t counted = 0;

  std::string text() const {
    return fmt::format("{} {} {}", partition, until.time_since_epoch().count(), counted);
  }

  static std::optional<ResultId> parse(const std::string& text) {
    ResultId id;
    std::int64_t until = 0;
    if (!(std::istringstream{text} >> id.partition >> until >> id.counted)) return std::nullopt;
    id.until = std::clamp(Time{Duration{until}}, Time{}, end_of_time);
    return id;
  }
};

/// The broker's clock, but standing still while the broker is out of reach. Measured by it, nobody
/// seems silent because of an outage, or because we are catching up.
class BrokerClock {
 public:
  void note(const nats::Message& message) {
    constexpr Duration longest_step = 1s;
    now_ += std::clamp(message.stored - stored_, 0ns, longest_step);
    stored_ = std::max(stored_, message.stored);
  }
  /// The broker has nothing for us, after this long a wait.
  void note_nothing(Duration waited) {
    now_ += std::min<Duration>(waited, 1s);
    stored_ += std::min<Duration>(waited, 1s);
  }
  Engine::Clock::time_point now() const { return now_; }

 private:
  Engine::Clock::time_point now_;
  Time stored_{};
};

/// Both run until a signal stops them.
cli::Exit work_on_partitions(const CollectSettings& settings);
cli::Exit merge_partitions(const CollectSettings& settings);

}  // namespace spanwise::app
