// What a probe tells a collector, apart from how it is coded. docs/ipfix.md gives the templates.
#pragma once

#include <string>

#include "spanwise/observe/identity.hpp"

namespace spanwise::ipfix {

/// A probe cannot know how much of a packet the other points capture, so it sends a digest for each
/// of observe::ladder's depths, and the collector takes the deepest that all have.
using Digests = std::array<std::uint64_t, observe::ladder.size()>;

Digests digests_of(const packet::Packet& packet);

/// What a packet report holds besides the observation.
struct Extra {
  Digests digests{};
  bool has_digests = false;
  std::uint16_t section_offset = 0;  ///< of the signature, or of a SYN's MSS option
};

enum class Selection : std::uint8_t { none, all, keyed_hash, bob };

/// How a probe picks and digests packets.
struct Method {
  std::string point;
  observe::Identity identity;
  Selection selection = Selection::none;  ///< of passive packets
  std::uint32_t one_in = 1;
  std::uint32_t hashed_bytes = 0;
  /// Equal for probes that pick the same passive packets, and empty for those that pick all.
  std::string selector;
  Duration time_error{};
};

struct Counters {
  std::uint64_t observed = 0;
  std::uint64_t test_selected = 0;
  std::uint64_t passive_selected = 0;
  std::uint64_t dropped = 0;  ///< by the kernel or the adapter, or as taken too late
  std::uint64_t shed = 0;     ///< over the cap on reports
  std::uint64_t unsent = 0;   ///< records that a target's queue had no room for
};

/// Counts and delays of one test stream at a probe, or of one segment at a collector.
struct Aggregate {
  Period period;
  std::uint64_t arrived = 0;
  std::uint64_t lost = 0;
  struct Delay {
    Duration min{};
    Duration mean{};
    Duration max{};
  };
  std::optional<Delay> delay;
};

struct LocalStatistics {
  packet::Flow flow;
  std::uint16_t flow_id = 0;
  Aggregate figures;
};

/// The health of what came from one exporter.
struct Tally {
  std::uint64_t reports = 0;
  std::uint64_t gaps = 0;          ///< in the sequence numbers
  std::uint64_t lost_records = 0;  ///< in those gaps
  std::uint64_t undecodable = 0;   ///< messages that came before their templates
  std::uint64_t malformed = 0;     ///< messages
  std::uint64_t flow_records = 0;  ///< of no use, since they describe no single packet
  std::uint64_t untimed = 0;       ///< packet reports with no time, or only to the second
  std::uint64_t observed = 0;      ///< these four are the probe's Counters
  std::uint64_t dropped = 0;
  std::uint64_t shed = 0;
  std::uint64_t unsent = 0;

  void add(const Tally& other);
};

inline constexpr auto tally_fields =
    std::to_array<std::pair<std::string_view, std::uint64_t Tally::*>>({
        {"reports", &Tally::reports},
        {"gaps", &Tally::gaps},
        {"lost_records", &Tally::lost_records},
        {"undecodable", &Tally::undecodable},
        {"malformed", &Tally::malformed},
        {"flow_records", &Tally::flow_records},
        {"untimed", &Tally::untimed},
        {"observed", &Tally::observed},
        {"dropped", &Tally::dropped},
        {"shed", &Tally::shed},
        {"unsent", &Tally::unsent},
    });

/// What a session has received and can vouch for.
struct Delivery {
  /// Its observations have no digest yet. If `watched` starts after the end of the delivery before,
  /// the time between was not watched.
  observe::Batch batch;
  std::vector<Extra> extras;  ///< one for each observation
  std::vector<LocalStatistics> statistics;
  Tally tally;
  Duration clock_step{};  ///< by how much the probe's clock was set meanwhile
};

/// Turns one point's deliveries into batches for the correlator.
class Sealer {
 public:
  /// `identity` is the one that all points share.
  observe::Batch seal(Delivery&& delivery, PointId point, const observe::Identity& identity);

 private:
  std::optional<Time> watched_until_;
};

}  // namespace spanwise::ipfix
