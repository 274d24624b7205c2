// Where a probe's records go: whole to its targets, and by stream to the partitions of a broker.
#pragma once

#include "spanwise/ipfix/writer.hpp"
#include "spanwise/nats/publisher.hpp"

namespace spanwise::probe {

/// Equal for a stream's sightings at every point, and for both directions of passive traffic.
/// Addresses within `translated` count as one and the same.
std::uint64_t partition_key(const observe::Observation& observation,
                            std::span<const net::Prefix> translated);

struct Exports {
  net::Targets* targets = nullptr;  ///< each may be null
  std::size_t message_size = 1400;
  nats::Publisher* publisher = nullptr;
  std::vector<net::Prefix> translated;
};

class Outlets {
 public:
  Outlets(Exports exports, std::uint32_t domain, bool flow_fields);

  void report(const observe::Observation& observation, const ipfix::Extra& extra);
  void statistics(const ipfix::LocalStatistics& statistics);
  /// The rest goes to every partition. They are those of ipfix::Writer.
  void describe(const ipfix::Method& method);
  void blind(const Period& period, const ipfix::Counters& counters);
  void heartbeat(Time time, std::optional<Duration> uptime, const ipfix::Counters& counters);
  void finish() const;

  /// As in net::Target.
  std::uint64_t unsent() const;
  std::vector<net::Endpoint> peers() const;

 private:
  Exports exports_;
  std::deque<ipfix::Writer> writers_;  ///< each partition's, and then the targets'
};

}  // namespace spanwise::probe
