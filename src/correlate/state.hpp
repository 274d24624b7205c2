// What the matcher writes as observations arrive, and the judge reads once their time is up.
#pragma once

#include <absl/container/btree_set.h>

#include "spanwise/base/hash.hpp"
#include "spanwise/correlate/evidence.hpp"
#include "spanwise/correlate/settings.hpp"
#include "spanwise/correlate/streams.hpp"
#include "spanwise/correlate/watch.hpp"
#include "window.hpp"

namespace spanwise::correlate {

/// No wire carries a larger packet.
inline constexpr std::uint32_t largest_jumbo = 9216;
inline constexpr std::uint32_t usual_mtu = 1500;

/// What sets a packet's key apart from its digest: its stream, and TCP's numbers.
constexpr std::uint64_t salt(std::uint64_t stream_hash, bool tcp, std::uint32_t sequence,
                             std::uint32_t acknowledged) {
  return tcp ? mix(stream_hash, std::uint64_t{sequence} << 32 | acknowledged) : stream_hash;
}

struct PointState {
  Watch watch;
  PointEvidence evidence;
  std::uint64_t doubled = 0;  ///< packets that came again at once
  /// Points with equal numbers report the same passive packets; 0 reports them all.
  std::uint64_t selection = 0;

  /// Whether at least this share of the point's packets come twice.
  bool doubles(double share) const {
    const auto packets = static_cast<double>(evidence.observations - doubled);
    return doubled >= 4 && static_cast<double>(doubled) >= share * packets;
  }
};

/// A record of TCP data, by its place in the stream.
struct RangeKey {
  StreamId stream = 0;
  std::uint32_t start = 0;
  RecordId record = 0;

  friend auto operator<=>(const RangeKey&, const RangeKey&) = default;
};

struct State {
  explicit State(Settings chosen)
      : settings(std::move(chosen)), streams(settings.max_streams), orders(settings.paths) {}

  PointState& at(PointId point) { return points[index(point)]; }
  std::uint64_t digest_of(const Record& record) const {
    return record.key ^ salt(streams[record.stream].hash, record.notes.has(Note::tcp),
                             record.sequence, record.acknowledged());
  }

  Settings settings;
  Window window;
  Streams streams;
  Orders orders;
  Transits transits;
  absl::btree_set<RangeKey> ranges;
  std::size_t unsettled = 0;  ///< records with that note
  std::size_t kept = 0;       ///< likewise
  std::vector<PointState> points;
  PointSet all_points;
  bool sampled = false;  ///< some point reports only some passive packets
  Evidence evidence;     ///< but for its points
};

}  // namespace spanwise::correlate
