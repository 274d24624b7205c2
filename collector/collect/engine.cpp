// The engine's rounds: from the lanes, through the correlator, to the intervals.
#include "collect/engine.hpp"

#include <fmt/core.h>

#include "spanwise/base/heap.hpp"

namespace spanwise::app {
namespace {

constexpr Duration round_time = 400ms;
constexpr std::size_t round_size = 8192;
/// Before the first round: time for probes to turn up, and for their packets to show the clocks.
constexpr Duration survey_time = 2s;
constexpr std::size_t survey_size = 50'000;
/// Observations that one point may be ahead of the others; more while another has yet to connect.
constexpr std::size_t usual_lead = 100'000;
constexpr std::size_t longest_lead = 1'000'000;

metrics::AggregatorSettings for_intervals(const EngineSettings& settings) {
  metrics::AggregatorSettings aggregation = settings.measurement.aggregator();
  aggregation.charts = settings.charts;
  return aggregation;
}

}  // namespace

Engine::Engine(const EngineSettings& settings, Intake& intake, Publish publish)
    : settings_(settings),
      intake_(intake),
      publish_(std::move(publish)),
      total_(settings.measurement.aggregator()),
      intervals_(settings.measurement.aggregation.thresholds.interval,
                 settings.resume_at.value_or(Time{}), for_intervals(settings),
                 [this] { this->publish(); }) {
  const Measurement& measurement = settings.measurement;
  for (const std::string& name : settings.points) declare_point(name);
  const auto find = [this](const std::string& name, std::string_view) {
    return declare_point(name);
  };
  const correlate::Settings correlation = measurement.settings(find);
  const std::optional<report::MetricChoice> metric = measurement.metric_choice(find, settings.csv);
  state_.method = measurement.method();
  if (settings.total) sinks_.add(totalling_.emplace(total_));
  sinks_.add(intervals_);
  if (metric) sinks_.add(writer_.emplace(*metric, state_, out_));
  correlator_ = std::make_unique<correlate::Correlator>(correlation, sinks_);
  for (std::size_t i = 0; i < lanes_.size(); ++i) correlator_->add_point();
}

void Engine::log(const std::string& message) const {
  if (settings_.logs) cli::log(message);
}

void Engine::step(Duration patience, Clock::time_point now) {
  now_ = now;
  follow_heap();
  for (Event& event : intake_.take(patience)) accept(std::move(event));
  const bool is_due = fresh_ >= round_size || Clock::now() - last_round_ >= round_time;
  if (rounds_ > 0 ? is_due : may_start()) round(false);
  const std::size_t lead = allowed_lead();
  for (Lane& lane : lanes_) lane.limit_to(lead, *correlator_, now_);
}

bool Engine::all_have_connected() const {
  return std::ranges::all_of(lanes_, [](const Lane& lane) { return lane.exporter().has_value(); });
}

std::size_t Engine::allowed_lead() const {
  if (draining_ || !settings_.holds_back) return 4 * longest_lead;
  return all_have_connected() ? usual_lead : longest_lead;
}

void Engine::finish() {
  for (Event& event : intake_.take(0s)) accept(std::move(event));
  round(true);
  correlator_->finish();
  if (!idle_) close_interval();
}

bool Engine::may_start() const {
  if (!first_heard_) return false;
  if (!all_have_connected()) return now_ - *first_heard_ >= settings_.start_timeout;
  const auto has_enough = [](const Lane& lane) {
    return !lane.sender() || lane.waiting() >= survey_size;
  };
  return (!settings_.points.empty() && std::ranges::all_of(lanes_, has_enough)) ||
         now_ - last_joined_ >= survey_time || now_ - *first_heard_ >= settings_.start_timeout;
}

void Engine::round(bool last) {
  const bool first = rounds_++ == 0;
  last_round_ = Clock::now();
  unaligned_ = std::exchange(fresh_, 0) > 0 || unaligned_;
  agree();
  for (Lane& lane : lanes_) lane.survey(state_.method.agreement.identity);
  if (first || last || (unaligned_ && last_round_ - last_aligned_ >= round_time)) align_clocks();
  for (std::size_t i = 0; i < lanes_.size(); ++i)
    lanes_[i].release(state_.points[i].clock.model(), *correlator_, first || last);
  if (first && settings_.every_interval) open_first_interval();
  stop_waiting_for_the_silent();
  if (correlator_->advance()) {
    if (correlator_->judged_until() > Time{} && !first)
      intervals_.advance(correlator_->judged_until());
  } else if (!idle_ && std::ranges::all_of(lanes_, [&](const Lane& lane) {
               // A probe that has left may be restarting.
               const Duration timeout = lane.sender()
                                            ? settings_.probe_timeout
                                            : std::min<Duration>(settings_.probe_timeout, 5s);
               return lane.silent_for(now_) > timeout;
             })) {
    // Nobody is left to move time on, so judge what there is.
    correlator_->advance_to(latest() + settings_.measurement.correlation.hold() + 1s);
    close_interval();
    idle_ = true;
  }
}

Time Engine::latest() const {
  Time latest{};
  for (const Lane& lane : lanes_) latest = std::max(latest, lane.latest());
  return latest;
}

void Engine::open_first_interval() {
  std::optional<Period> watched;
  for (const correlate::PointEvidence& point : correlator_->evidence().points)
    watched = joined(watched, point.watched);
  if (watched) intervals_.keep_every(watched->from);
}

/// Even with no packet to show, there may be statistics or findings.
void Engine::close_interval() {
  if ((!intervals_.is_open() || settings_.every_interval) && latest() > Time{})
    intervals_.advance(latest());
  closing_at_ = correlator_->judged_until();
  intervals_.flush();
  closing_at_.reset();
}

void Engine::agree() {
  observe::Identity identity;
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    const std::optional<ipfix::Exporter>& exporter = lanes_[i].exporter();
    if (!exporter) continue;
    identity = identity.within(exporter->identity.on_ladder());
    correlator_->set_selection(point_id(i), exporter->selection());
  }
  if (std::exchange(state_.method.agreement.identity, identity) == identity) return;
  // Packets in flight were digested two ways, and may fail to pair.
  const Duration hold = settings_.measurement.correlation.hold();
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    const Time latest = lanes_[i].latest();
    if (latest > Time{}) correlator_->push({point_id(i), {}, {}, {{latest - hold, latest + hold}}});
  }
}

void Engine::align_clocks() {
  std::vector<const clock::Survey*> surveys;
  surveys.reserve(lanes_.size());
  for (const Lane& lane : lanes_) surveys.push_back(&lane.clock_survey());
  const Measurement& measurement = settings_.measurement;
  const std::vector<clock::Estimate> estimates =
      clock::align(surveys, measurement.clock, measurement.correlation.loss_threshold, reference_);
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    report::Point& point = state_.points[i];
    if (estimates[i].refuted && !point.clock.refuted) {
      log(fmt::format("the clock at {} is {} off {}'s", point.name,
                      format_duration(estimates[i].fit.offset), state_.name(estimates[i].against)));
    }
    // With no packets in common of late, the last word on this clock still stands.
    if (estimates[i].compared) point.clock = estimates[i];
    if (point.clock.corrected) reference_ = point.clock.against;
    lanes_[i].forget();
  }
  // The work grows with the square of the points, and must leave time for the packets.
  last_aligned_ = Clock::now() + 10 * settings_.engines * (Clock::now() - last_round_);
  unaligned_ = false;
}

void Engine::stop_waiting_for_the_silent() {
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    const Lane& lane = lanes_[i];
    const bool silent =
        lane.sender() ? lane.silent_for(now_) > settings_.probe_timeout : !lane.exporter();
    if (silent && !silent_[i])
      log(fmt::format("point {} is silent; going on without it", state_.points[i].name));
    silent_[i] = silent;
    // Sessions that we end ourselves say nothing of their probes.
    if (!draining_) state_.points[i].connected = lane.sender() && !silent;
    if (lane.is_empty() && (silent || !lane.sender())) correlator_->release(point_id(i));
  }
}

report::Result Engine::status() const {
  report::Result result = state_;
  result.evidence = correlator_->evidence();
  result.troubles = intake_.troubles().counts();
  return result;
}

report::Result Engine::total() const {
  report::Result result = status();
  result.summary = total_.summary();
  result.local = total_local_;
  return result;
}

report::Result Engine::open_interval() const {
  if (!intervals_.is_open()) return {};
  report::Result interval = report::since(status(), published_, intervals_.period());
  interval.summary = intervals_.summary();
  interval.local = recent_local_;
  return interval;
}

void Engine::publish() {
  const Time until = std::min(intervals_.period().to, closing_at_.value_or(Time::max()));
  if (settings_.resume_at && until <= *settings_.resume_at) {
    // Its packets have been published. What the probes said of themselves meanwhile has not.
    published_.points.resize(state_.points.size());
    published_.evidence = correlator_->evidence();
    return;
  }
  report::Result interval = open_interval();
  published_ = status();
  recent_local_ = {};
  publish_(std::move(interval), until);
}

}  // namespace spanwise::app
