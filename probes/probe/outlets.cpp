#include "probe/outlets.hpp"

#include "spanwise/base/hash.hpp"

namespace spanwise::probe {
namespace {

std::uint64_t test_key(std::uint16_t flow_id) { return mix(flow_id, 0); }

}  // namespace

std::uint64_t partition_key(const observe::Observation& observation,
                            std::span<const net::Prefix> translated) {
  if (observation.is(observe::Trait::test)) return test_key(observation.signature.flow_id);
  const auto key_of = [&](const packet::Address& address) {
    const auto holds = [&](const net::Prefix& prefix) {
      return prefix.contains({observation.flow.family, address, 0});
    };
    return std::ranges::any_of(translated, holds) ? 0 : hash_bytes(address);
  };
  return mix(key_of(observation.flow.source) + key_of(observation.flow.destination), 0);
}

Outlets::Outlets(Exports exports, std::uint32_t domain, bool flow_fields)
    : exports_(std::move(exports)) {
  constexpr std::size_t parcel_message_size = 32'000;
  nats::Publisher* const publisher = exports_.publisher;
  for (unsigned partition = 0; publisher && partition < publisher->partitions(); ++partition) {
    writers_.emplace_back(domain, parcel_message_size, flow_fields,
                          [publisher, partition](ipfix::Message message) {
                            publisher->send(partition, std::move(message));
                          });
  }
  if (net::Targets* const targets = exports_.targets) {
    writers_.emplace_back(domain, exports_.message_size, flow_fields,
                          [targets](ipfix::Message message) { targets->send(std::move(message)); });
  }
}

void Outlets::report(const observe::Observation& observation, const ipfix::Extra& extra) {
  if (exports_.targets) writers_.back().report(observation, extra);
  if (!exports_.publisher) return;
  const std::uint64_t key = partition_key(observation, exports_.translated);
  writers_[key % exports_.publisher->partitions()].report(observation, extra);
}

void Outlets::statistics(const ipfix::LocalStatistics& statistics) {
  if (exports_.targets) writers_.back().statistics(statistics);
  if (exports_.publisher)
    writers_[test_key(statistics.flow_id) % exports_.publisher->partitions()].statistics(
        statistics);
}

void Outlets::describe(const ipfix::Method& method) {
  for (ipfix::Writer& writer : writers_) writer.describe(method);
}

void Outlets::blind(const Period& period, const ipfix::Counters& counters) {
  for (ipfix::Writer& writer : writers_) writer.blind(period, counters);
}

void Outlets::heartbeat(Time time, std::optional<Duration> uptime,
                        const ipfix::Counters& counters) {
  for (ipfix::Writer& writer : writers_) writer.heartbeat(time, uptime, counters);
  if (exports_.publisher) exports_.publisher->note_heartbeat(time);
}

void Outlets::finish() const {
  if (exports_.targets) exports_.targets->finish();
  if (exports_.publisher) exports_.publisher->finish();
}

std::uint64_t Outlets::unsent() const {
  return std::max(exports_.targets ? exports_.targets->unsent() : 0,
                  exports_.publisher ? exports_.publisher->unsent() : 0);
}

std::vector<net::Endpoint> Outlets::peers() const {
  std::vector<net::Endpoint> all;
  if (exports_.targets) all = exports_.targets->peers();
  if (exports_.publisher) std::ranges::copy(exports_.publisher->peers(), std::back_inserter(all));
  return all;
}

}  // namespace spanwise::probe
