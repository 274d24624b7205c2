#include "probe/reporter.hpp"

namespace spanwise::probe {

using observe::Trait;

Reporter::Reporter(const ReporterSettings& settings, const observe::Identity& identity,
                   Duration time_error, const Exports& exports)
    : settings_(settings),
      identity_(identity),
      selector_(settings.selection, settings.one_in, settings.secret, identity),
      outlets_(exports, settings.domain != 0 ? settings.domain : ipfix::domain_of(settings.point),
               settings.flow_fields),
      collectors_(outlets_.peers()),
      allowance_(static_cast<double>(settings.max_reports)) {
  ipfix::Method method;
  method.point = settings.point;
  method.identity = identity;
  method.time_error = time_error;
  selector_.describe(method, settings.dissector.filter + settings.kernel_filter);
  outlets_.describe(method);
  if (settings.local_statistics) {
    meter_.emplace(settings.interval, [this](const ipfix::LocalStatistics& statistics) {
      outlets_.statistics(statistics);
    });
  }
}

void Reporter::add(const Picks& picks) {
  counters_.observed += picks.observed;
  for (std::size_t i = 0; i < picks.extras.size(); ++i)
    consider(picks.batch.observations[i], picks.extras[i]);
  for (const Period& period : picks.batch.blind) {
    widen_shed(period.from);
    widen_shed(period.to);
  }
}

void Reporter::consider(const observe::Observation& observation, const ipfix::Extra& extra) {
  if (is_own_export(observation.flow)) return;
  if (is_overtaken(observation.time)) {
    ++counters_.dropped;
    widen_shed(observation.time);
    return;
  }
  const bool test = observation.is(Trait::test);
  ++(test ? counters_.test_selected : counters_.passive_selected);
  if (meter_) {
    observe::Observation sealed = observation;
    sealed.traits.set(Trait::by_signature);
    observe::seal(sealed, observe::full_depth);
    counters_.shed += meter_->add(sealed) ? 0 : 1;
    return;
  }
  if (settings_.max_reports != 0 && !has_allowance(observation.time)) {
    ++counters_.shed;
    widen_shed(observation.time);
    return;
  }
  outlets_.report(observation, extra);
}

/// Reports on it would cause more of it.
bool Reporter::is_own_export(const packet::Flow& flow) const {
  return std::ranges::any_of(collectors_, [&](const net::Endpoint& collector) {
    return (flow.destination_port == collector.port && flow.destination == collector.address) ||
           (flow.source_port == collector.port && flow.source == collector.address);
  });
}

/// One thread or interface may fall so far behind another that the collector would take its packets
/// for a step of the clock.
bool Reporter::is_overtaken(Time time) {
  constexpr Duration most_disorder = 800ms;
  if (!reached_) return false;
  reached_->to = std::max(reached_->to, time);
  return time < reached_->to - most_disorder;
}

/// A token bucket that holds one second's reports.
bool Reporter::has_allowance(Time time) {
  const auto rate = static_cast<double>(settings_.max_reports);
  allowance_ = std::min(rate, allowance_ + rate * std::max(0.0, to_seconds(time - allowance_at_)));
  // The packets of several threads come somewhat out of order, which must not count as time
  // passing.
  if (time > allowance_at_ || time < allowance_at_ - 1s) allowance_at_ = time;
  if (allowance_ < 1) return false;
  --allowance_;
  return true;
}

/// Instants that lie close together go out as one period.
void Reporter::widen_shed(Time time) {
  constexpr Duration apart = 10ms;
  const Period before = shed_.value_or(Period{time, time});
  if (time > before.to + apart) {
    note_blind(before, 0);
    shed_ = Period{time, time};
  } else {
    shed_ = Period{std::min(before.from, time), std::max(before.to, time)};
  }
}

void Reporter::note_blind(const Period& period, std::uint64_t dropped) {
  counters_.dropped += dropped;
  if (meter_) meter_->note_blind(period);
  outlets_.blind(period, counters_);
}

void Reporter::heartbeat(Time time, std::optional<Duration> uptime) {
  if (uptime) {
    const bool set_back = !reached_ || time < reached_->from - 100ms;
    reached_ = Period{time, set_back ? time : reached_->to};
  }
  if (shed_) note_blind(*shed_, 0);
  shed_.reset();
  if (meter_) meter_->advance(time);
  counters_.unsent = outlets_.unsent();
  collectors_ = outlets_.peers();
  outlets_.heartbeat(time, uptime, counters_);
}

void Reporter::finish(std::optional<Time> time, std::optional<Duration> uptime) {
  if (time && meter_) meter_->finish(*time);
  if (time) heartbeat(*time, uptime);
  outlets_.finish();
  counters_.unsent = outlets_.unsent();
}

}  // namespace spanwise::probe
