#include "probe/reporter.hpp"

#include "spanwise/packet/tcp.hpp"

namespace spanwise::probe {

using observe::Trait;

Reporter::Reporter(const ReporterSettings& settings, const observe::Identity& identity,
                   Duration time_error, net::Target& target)
    : settings_(settings),
      target_(target),
      observer_({settings.dissector, identity}),
      selector_(settings.selection, settings.one_in, settings.secret, identity),
      writer_(settings.domain != 0 ? settings.domain : ipfix::domain_of(settings.point),
              settings.message_size, settings.flow_fields,
              [&target](ipfix::Message message) { target.send(std::move(message)); }),
      collectors_(target.peers()),
      allowance_(static_cast<double>(settings.max_reports)) {
  ipfix::Method method;
  method.point = settings.point;
  method.identity = identity;
  method.time_error = time_error;
  selector_.describe(method, settings.dissector.filter + settings.kernel_filter);
  writer_.describe(method);
  if (settings.local_statistics) {
    meter_.emplace(settings.interval, [this](const ipfix::LocalStatistics& statistics) {
      writer_.statistics(statistics);
    });
  }
}

[[gnu::flatten]] void Reporter::add(std::span<const capture::Frame> frames) {
  observer_.for_each_packet(
      frames, batch_, [this](const packet::Packet& packet) { return selector_.picks(packet); },
      [this](const packet::Packet& packet, observe::Observation& observation,
             std::uint32_t offset) { consider(packet, observation, offset); });
  counters_.observed = observer_.counts()[observe::Use::packet];
  for (const Period& period : batch_.blind) {
    widen_shed(period.from);
    widen_shed(period.to);
  }
  batch_.blind.clear();
}

[[gnu::noinline]] void Reporter::consider(const packet::Packet& packet,
                                          observe::Observation& observation, std::uint32_t offset) {
  if (is_own_export(packet.flow)) return;
  const bool test = observation.is(Trait::test);
  ++(test ? counters_.test_selected : counters_.passive_selected);
  if (meter_) {
    observation.traits.set(Trait::by_signature);
    observe::seal(observation, observe::full_depth);
    counters_.shed += meter_->add(observation) ? 0 : 1;
    return;
  }
  if (settings_.max_reports != 0 && !has_allowance(observation.time)) {
    ++counters_.shed;
    widen_shed(observation.time);
    return;
  }
  ipfix::Extra extra;
  // Where all packets are reported, a test packet's digests match it at points that cut off its
  // signature.
  extra.has_digests = !test || settings_.selection == ipfix::Selection::all;
  if (extra.has_digests) extra.digests = ipfix::digests_of(packet);
  const bool has_mss = !test && observation.tcp.mss != 0;
  extra.section_offset =
      static_cast<std::uint16_t>(has_mss ? packet::read_tcp(packet.payload).mss_offset : offset);
  writer_.report(observation, extra);
}

/// Reports on it would cause more of it.
bool Reporter::is_own_export(const packet::Flow& flow) const {
  return std::ranges::any_of(collectors_, [&](const net::Endpoint& collector) {
    return (flow.destination_port == collector.port && flow.destination == collector.address) ||
           (flow.source_port == collector.port && flow.source == collector.address);
  });
}

/// A token bucket that holds one second's reports.
bool Reporter::has_allowance(Time time) {
  const auto rate = static_cast<double>(settings_.max_reports);
  allowance_ = std::min(rate, allowance_ + rate * std::max(0.0, to_seconds(time - allowance_at_)));
  allowance_at_ = time;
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
  writer_.blind(period, counters_);
}

void Reporter::heartbeat(Time time, std::optional<Duration> uptime) {
  if (shed_) note_blind(*shed_, 0);
  shed_.reset();
  if (meter_) meter_->advance(time);
  counters_.unsent = target_.unsent();
  collectors_ = target_.peers();
  writer_.heartbeat(time, uptime, counters_);
}

void Reporter::finish(Time time, std::optional<Duration> uptime) {
  if (meter_) meter_->finish(time);
  heartbeat(time, uptime);
  target_.finish();
  counters_.unsent = target_.unsent();
}

}  // namespace spanwise::probe
