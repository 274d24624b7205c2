// Turns the records whose time is up into trajectories, each stream's in sending order.
#pragma once

#include "fates.hpp"
#include "path_finder.hpp"

namespace spanwise::correlate {

class Judge {
 public:
  Judge(State& state, TrajectorySink& sink);

  /// Judges the packets that were first seen a hold or more before `now`, and as many more as it
  /// takes to get back under the limit on packets.
  void advance(Time now);

  /// Hands over the trajectories made so far.
  void flush();

 private:
  static constexpr std::size_t batch_size = 256;

  bool take(Record& record, Time due);
  bool take(const PackedRecord& record, Time due);
  bool is_due(Time time, Time due);
  bool is_mirror_copy(Record& record, const StreamState& stream);
  void follow_sequence(const auto& packet, StreamState& stream);
  void unlist(RecordId id, const Record& record);
  void emit_overtaken(std::uint32_t sequence, StreamState& stream);
  void fill_gap(StreamState& stream, const ippms::SequenceTracker::Gap& gap, Time until);
  void emit(Record& record, StreamState& stream);
  bool emit_plain(const auto& packet, StreamState& stream);
  std::span<Hop> take_hops(std::size_t count);
  void emit_unseen(StreamState& stream, std::uint32_t sequence, const Period& sent, Time time);
  std::span<Hop> lay_out(std::span<const Node> nodes, bool with_source);
  void count_plain();
  bool is_mirrored(const StreamState& stream, PointId point);
  void sort_out_copies(std::span<Hop> hops, const StreamState& stream);
  std::uint32_t wire_packets(const Record& record, const StreamState& stream, PointSet seen);

  State& state_;
  TrajectorySink& sink_;
  Time now_{};
  PathFinder paths_{state_};
  Fates fates_{state_, now_};
  std::vector<Trajectory> trajectories_;
  PointSet plain_points_;  ///< of the latest plain packets, which `shared` does not count yet
  std::uint64_t plain_count_ = 0;
  std::vector<Hop> hops_;  ///< sized for a whole batch, so that trajectories may point into it
  std::size_t hops_used_ = 0;
};

}  // namespace spanwise::correlate
