// The correlator's result: each packet's sightings in path order, with a verdict for every point.
#pragma once

#include <absl/container/inlined_vector.h>

#include <bitset>
#include <memory>
#include <span>

#include "spanwise/base/flags.hpp"
#include "spanwise/base/point.hpp"
#include "spanwise/ippms/controller.hpp"
#include "spanwise/packet/flow.hpp"

namespace spanwise::correlate {

/// Small and dense. A number is used again after its stream was closed.
using StreamId = std::uint32_t;

/// With no more streams than this, asking ahead for their memory does not pay.
inline constexpr std::size_t streams_in_cache = 512;

/// What a test stream's signatures say of it.
struct TestInfo {
  ippms::Signature latest;
  ippms::Controller controller;
  bool stamp = false;         ///< STAMP, TWAMP or OWAMP, and not IPPMS
  std::uint64_t packets = 0;  ///< with a signature
  std::uint64_t restarts = 0;
  bool beyond_reach = false;  ///< some point's snap length cuts the signature off
};

struct Stream {
  StreamId id = 0;
  packet::Flow flow;  ///< as first seen; NAT may change it further on
  std::unique_ptr<TestInfo> signatures;

  /// Chance passes a CRC now and then, so one packet does not make a test stream.
  const TestInfo* test() const {
    return signatures && (signatures->packets >= 2 || signatures->stamp) ? signatures.get()
                                                                         : nullptr;
  }
};

enum class Fate : std::uint8_t {
  seen,
  missed,        ///< it passed, as a later point or the receiver proves, but was not captured
  lost,          ///< on the way here from `Hop::from`
  lost_earlier,  ///< before `Hop::from`
  unknown,       ///< the point was not watching, or the packet may not have been due here
};

/// Facts about a sighting. From `damaged` on, they compare it with the packet's first sighting.
enum class Mark : std::uint8_t {
  seen,
  looped,
  fragmented,
  damaged,
  translated,
  sequence_shifted,
  mss_changed,
  options_changed,
  // Only in a Hop:
  untimed,      ///< seen, but at no known time: a sender whose timestamp is a counter
  late,         ///< lost only in that it came after the loss threshold
  not_member,   ///< of unknown fate because the point had not joined the group, or had left
  stalled,      ///< missed while the point saw nothing at all
  resent,       ///< lost, as the sender's retransmission bears out
  sole_witness  ///< lost, and nothing but this point's silence says so
};

struct Hop {
  static constexpr std::uint8_t none = 0xFF;

  Time time{};
  PointId point{};
  std::uint8_t from = none;  ///< the hop before this one, passing over those of unknown fate
  Fate fate = Fate::unknown;
  std::uint8_t ttl = 0;
  std::uint8_t dscp = 0;
  std::uint8_t duplicates = 0;  ///< copies made by the network, not by this point's mirror
  Flags<Mark> marks;

  bool passed() const { return fate == Fate::seen || fate == Fate::missed; }
  bool timed() const { return fate == Fate::seen && !marks.has(Mark::untimed); }
};

struct Trajectory {
  const Stream* stream = nullptr;
  Time time{};  ///< of the first sighting; interpolated for a test packet that no point saw
  /// A tree, parents first; a chain unless the stream goes to a group. A test packet starts with
  /// `source`.
  std::span<const Hop> hops;
  std::uint32_t length = 0;  ///< of the IP packet; 0 if no point saw it
  std::uint32_t sequence = 0;
  /// Not 0 only if the packet was seen once at every point of a chain, unchanged. Equal numbers
  /// then mean equal chains, which lets a sink skip what it has worked out before.
  std::uintptr_t plain = 0;
  StreamId stream_id = 0;  ///< here too, since the stream may lie in another core's cache

  std::uint32_t digest = 0;  ///< the low bits, unless it is plain or only part of what a point saw

  bool is_test() const { return hops.front().point == source_point; }

  /// When it came to light. A test packet that no point saw did so with the one that shows the gap,
  /// whose time its source hop has in place of its own.
  Time known_at() const { return length == 0 ? hops.front().time : time; }
};

/// The hops that lead nowhere further: a group's receivers, or a chain's last point.
inline auto leaves(const Trajectory& trajectory) {
  std::bitset<max_points + 1> is_parent{1};
  for (const Hop& hop : trajectory.hops) {
    if (hop.from != Hop::none) is_parent.set(hop.from);
  }
  absl::InlinedVector<Hop, 8> found;
  for (std::size_t i = 0; i < trajectory.hops.size(); ++i) {
    if (!is_parent[i]) found.push_back(trajectory.hops[i]);
  }
  return found;
}

/// Receives each stream's trajectories in sending order.
class TrajectorySink {
 public:
  virtual ~TrajectorySink() = default;

  /// The trajectories are valid during the call, and their streams until `close`. Their hops lie
  /// in one array, in order.
  virtual void consume(std::span<const Trajectory> trajectories) = 0;
  virtual void close(const Stream& stream) = 0;
};

}  // namespace spanwise::correlate
