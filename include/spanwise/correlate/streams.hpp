// The table of flows, and what the correlator remembers of each.
#pragma once

#include <absl/container/btree_map.h>

#include <functional>

#include "spanwise/base/pages.hpp"
#include "spanwise/correlate/tree.hpp"
#include "spanwise/ippms/sequence.hpp"
#include "spanwise/observe/observation.hpp"

namespace spanwise::correlate {

/// Whether `a` comes before `b` on a counter that wraps (RFC 1982).
constexpr bool precedes(std::uint32_t a, std::uint32_t b) {
  return static_cast<std::int32_t>(a - b) < 0;
}

/// What a firewall added to a connection's numbers before they reached `point`.
struct Shift {
  PointId point{};
  std::uint32_t sequence = 0;
  std::uint32_t acknowledged = 0;
};

struct TcpState {
  std::vector<Shift> shifts;
  std::optional<std::uint32_t> sent;   ///< the end of the highest data
  std::optional<std::uint32_t> acked;  ///< the highest acknowledgement that this flow carries
  std::uint32_t longest = 0;           ///< data in one record
  std::uint32_t wire_size = 0;         ///< the most data in a packet cut from a larger segment
  PointId wire_point{};                ///< where that was seen
};

struct TestState {
  ippms::SequenceTracker tracker;
  std::optional<std::uint32_t> highest;
  std::uint64_t highest_stamp = 0;
  absl::btree_map<std::uint32_t, RecordId> out_of_order;
  std::uint32_t unsigned_since = 0;  ///< packets judged since the last one with a signature
};

/// One flow key. Behind NAT a stream has several; all but one then only point to that one.
struct alignas(64) StreamState {
  /// The bytes at the start that matching a packet touches, and judging it.
  static constexpr std::size_t matched_size = 128;
  static constexpr std::size_t judged_size = 192;

  std::uint64_t hash = 0;
  StreamState* same_as = nullptr;
  PointSet key_seen_at;  ///< where this flow key occurs
  PointSet matched_at;   ///< where packets of the stream paired with another point's
  Time latest{};
  std::uint32_t packets = 0;
  std::uint32_t in_window = 0;
  Routes routes;
  std::unique_ptr<Tree> tree;
  StreamId id = 0;

  std::uint32_t distinct = 0;  ///< packets that were not identical to an earlier one
  std::uint16_t ip_id = 0;
  bool ip_id_counts = false;
  bool local = false;      ///< routers do not forward it
  bool oversized = false;  ///< has datagrams above the usual MTU
  std::unique_ptr<TcpState> tcp;

  std::unique_ptr<TestState> test;
  std::uint32_t identical = 0;
  bool recurs = false;  ///< has had identical packets that no mirror would explain
  bool in_use = false;
  bool is_overdue = false;  ///< has been reported as never arriving
  std::uint8_t hops = 0;    ///< one more than the routers between its first point and its last
  std::uint8_t other_hops_for = 0;
  std::uint32_t judged = 0;
  const Order* order = nullptr;  ///< of the last packet that was seen all the way
  PointSet settled;              ///< the route of the packets judged so far
  PointSet bypassed;

  alignas(64) Stream stream;  ///< sinks read it from other threads
  Time comparable_since{};    ///< before this, packets may have failed to pair for our own reasons
  PointSet first_seen_at;     ///< where a packet of the stream was seen before anywhere else
  PointSet host_counted_as;
  std::vector<std::uint32_t> copied;  ///< by point: packets that came more than once

  StreamState& root() {
    StreamState* state = this;
    while (state->same_as) state = state->same_as;
    return *state;
  }

  /// Whether its packets usually differ from each other.
  bool varied() const { return distinct >= 8 && identical / 4 <= distinct * key_seen_at.size(); }

  /// Whether a packet that is identical to the one just before it can only be a copy of that.
  bool repeats_are_copies() const {
    const bool all_come_twice = !recurs && 4 * identical >= 3 * distinct;
    return all_come_twice || (varied() && (!tcp || ip_id_counts));
  }
};

class Streams {
 public:
  /// A stream is closed after this long without a packet; a test stream after ten times as long.
  static constexpr Duration idle_time = 2min;

  explicit Streams(std::size_t capacity) : capacity_(capacity) {}

  StreamState* find(std::uint64_t flow_hash) const {
    const auto found = by_hash_.find(flow_hash);
    return found == by_hash_.end() ? nullptr : found->second;
  }

  /// Finds the flow, or else adds it. Null if the table is full.
  StreamState* open(const observe::Observation& first);
  StreamState& operator[](StreamId id) const { return states_[id]; }

  HostRoutes& host_routes(const StreamState& state);

  /// Whether they are too many to stay in the processor's cache.
  bool is_scattered() const { return by_hash_.size() > streams_in_cache; }

  /// Whether there are so many that every stream with no packet in the window should go.
  bool crowded() const {
    constexpr std::size_t many = 500'000;
    return by_hash_.size() >= std::min(many, capacity_ - capacity_ / 8);
  }
  /// Closes the streams that are idle at `now`.
  void sweep(Time now, const std::function<void(const Stream&)>& close);

 private:
  struct Unchanged {
    std::size_t operator()(std::uint64_t hash) const { return hash; }
  };

  std::size_t capacity_;
  StableArray<StreamState> states_;
  std::vector<StreamId> free_;
  absl::flat_hash_map<std::uint64_t, StreamState*, Unchanged> by_hash_;
  absl::flat_hash_map<std::uint64_t, HostRoutes, Unchanged> hosts_;
};

}  // namespace spanwise::correlate
