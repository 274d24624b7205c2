// One point's deliveries on their way into the correlator. They wait one round in between, so that
// a wrong clock is known before the first packet is judged by it.
#pragma once

#include <deque>

#include "collect/intake.hpp"
#include "spanwise/correlate/correlator.hpp"

namespace spanwise::app {

class Lane {
 public:
  using Clock = std::chrono::steady_clock;

  explicit Lane(PointId id) : id_(id) {}

  /// A new session takes over. `offset` is what its clock is taken to be ahead by.
  void attach(std::shared_ptr<Sender> sender, Duration offset);
  /// Forgets what was known of the clock.
  void restart_clock(Duration offset);
  void add(Event&& event, Clock::time_point now);

  /// Seals and surveys what has come since the last round.
  void survey(const observe::Identity& identity);
  /// Keeps the survey to the last few minutes, so that it follows a wandering clock.
  void forget();
  /// Hands over what an earlier round surveyed, or everything.
  void release(const clock::Model& model, correlate::Correlator& correlator, bool everything);

  /// Asks the sender to wait, if more than `limit` observations wait already.
  void limit_to(std::size_t limit, const correlate::Correlator& correlator, Clock::time_point now);

  const std::shared_ptr<Sender>& sender() const { return sender_; }
  const std::optional<ipfix::Exporter>& exporter() const { return exporter_; }
  const clock::Survey& clock_survey() const { return survey_; }
  Duration offset() const { return offset_; }
  std::size_t waiting() const { return waiting_; }
  bool is_empty() const { return fresh_.empty() && surveyed_.empty(); }
  Duration silent_for(Clock::time_point now) const { return now - heard_; }
  Time latest() const { return latest_; }

 private:
  PointId id_;
  std::shared_ptr<Sender> sender_;
  std::optional<ipfix::Exporter> exporter_;
  Clock::time_point heard_;
  std::vector<ipfix::Delivery> fresh_;
  std::deque<observe::Batch> surveyed_;
  std::size_t ripe_ = 0;  ///< of the surveyed batches
  std::size_t waiting_ = 0;

  Duration offset_{};
  ipfix::Sealer sealer_;
  clock::Unwinder unwinder_;
  clock::Survey survey_;
  clock::Corrector corrector_;
  Time surveyed_until_{};
  Time forgotten_until_{};
  Time latest_{};
  bool after_step_ = false;
};

}  // namespace spanwise::app
