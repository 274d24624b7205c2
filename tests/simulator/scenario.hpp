// A simulated network: its points, the links between them and the traffic, with every fault that
// either may have. The same scenario and seed always give the same captures.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "spanwise/capture/frame.hpp"
#include "spanwise/ippms/signature.hpp"

namespace spanwise::sim {

using Buffer = std::vector<std::uint8_t>;

inline constexpr Duration forever = 1000h;

/// A time from the scenario's start.
struct Spell {
  Duration from = forever;
  Duration to = forever;

  bool contains(Duration time) const { return from <= time && time < to; }
};

inline constexpr Spell always{-forever, forever};

/// How a point's mirror presents an IP packet.
struct Encapsulation {
  std::string name;
  capture::LinkType link = capture::LinkType::ethernet;
  std::function<Buffer(const Buffer& ip)> wrap;
};

/// A point, and all that can be wrong with a capture.
struct Tap {
  std::string name;
  Duration offset{};
  double drift = 0;
  Duration step_at = forever;
  Duration step{};
  Spell watching = always;
  Spell stalled;
  double misses = 0;
  bool doubles = false;     ///< delivers every frame twice
  bool both_sides = false;  ///< sees every packet again, one router on
  bool coalesces = false;   ///< TSO or GRO
  bool shuffles = false;    ///< writes neighbouring frames in the wrong order
  std::uint32_t snap_length = 262'144;
  Encapsulation encapsulation;  ///< plain Ethernet if it has no `wrap`
};

/// What lies between two points. Faults strike from `from` to `to` only; delay, routers and
/// middleboxes work both ways.
struct Link {
  std::string from;
  std::string to;
  Duration delay = 2ms;
  Duration jitter = 200us;  ///< the mean of an exponential addition, which keeps packets in order
  int routers = 1;

  double loss = 0;
  double loss_back = 0;
  Spell outage;
  std::uint32_t drops_above = UINT32_MAX;  ///< IP length
  int loses_dscp = -1;                     ///< `loss` strikes only this DSCP
  int loses_port = -1;                     ///< or only this destination port
  double service_rate = 0;                 ///< packets a second through a queue
  int queue_limit = 0;
  double policed_rate = 0;  ///< packets a second through a token bucket
  double duplication = 0;
  double reordering = 0;  ///< the share that is held back by 10 ms
  double damage = 0;
  Spell loop;  ///< packets circle through `from` until their TTL is spent

  bool nat = false;
  bool shifts_sequence = false;
  bool rewrites_ip_id = false;
  bool rewrites_payload = false;
  bool adds_syn_option = false;
  std::uint16_t clamps_mss = 0;
  int remarks = -1;
  std::uint32_t mtu = UINT32_MAX;  ///< larger IPv4 packets are fragmented
};

struct Route {
  std::vector<std::string> points;
  Spell used = always;  ///< by sending time. Routes in use together form a tree.
};

enum class Kind : std::uint8_t { ippms, stamp, udp, identical, ping, tcp };
enum class Place : std::uint8_t { head, tail, rtp };

struct Flow {
  Kind kind = Kind::udp;
  std::vector<Route> routes;
  Duration start{};
  int count = 500;  ///< packets, or bursts of TCP
  Duration interval = 10ms;
  bool poisson = false;
  std::uint32_t size = 120;  ///< of the payload
  bool ipv6 = false;
  bool to_group = false;
  int host = 1;  ///< flows with equal numbers run between the same two hosts
  std::uint8_t dscp = 0;
  std::uint8_t ttl = 64;
  int burst = 4;        ///< TCP segments at a time
  int large_every = 0;  ///< every so many packets is full-size
  Spell hurried;        ///< sends five times as fast
  bool ip_id_counts = true;

  // Test streams.
  std::uint16_t flow_id = 7;
  Place place = Place::head;
  std::uint32_t first_sequence = 0;
  int restarts_at = -1;  ///< the packet that has sequence number 0 again
  bool absolute = true;
  double source_loss = 0;
  std::vector<ippms::ControllerId> controllers{{}};
};

struct Scenario {
  std::uint64_t seed = 1;
  Time start{std::chrono::seconds{1'772'366'400}};  // 2026-03-01 12:00 UTC
  std::vector<Tap> taps;
  std::vector<Link> links;
  std::vector<Flow> flows;  ///< flow i goes to port 9000 + i

  Tap& tap(const std::string& name) { return *std::ranges::find(taps, name, &Tap::name); }
  /// The link that leaves `from`.
  Link& link(const std::string& from) { return *std::ranges::find(links, from, &Link::from); }
};

/// A sender is this far from its first point, and a receiver from its last.
inline constexpr Duration host_delay = 100us;

/// What really happened on a segment, counted by the links as they forward and drop.
struct SegmentTruth {
  std::uint64_t entered = 0;
  std::uint64_t lost = 0;
  std::uint64_t duplicated = 0;
  std::uint64_t damaged = 0;
  std::vector<Duration> delays;

  Duration mean_delay() const;
};

/// By "from>to".
using Truth = std::map<std::string, SegmentTruth>;

/// Writes FOLDER/NAME.pcap for each tap.
Truth simulate(const Scenario& scenario, const std::string& folder);

}  // namespace spanwise::sim
