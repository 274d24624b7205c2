// Pairs TCP data by sequence range, since offload makes one packet at a point of many at another.
// Records are cut until each is no larger than the smallest packet seen in its place.
#pragma once

#include "recorder.hpp"

namespace spanwise::correlate {

class TcpRanges {
 public:
  TcpRanges(State& state, Recorder& recorder) : state_(state), recorder_(recorder) {}

  /// Enters a record that was just created, and notes what it retransmits.
  void add(RecordId id, StreamState& stream);

  /// Joins the arrival to `first`, which starts where it does, and to as many more as it covers.
  void join(RecordId first, const Arrival& arrival, Pairing pairing);

  /// The same for an arrival whose key found nothing. False if no record has any of its data.
  bool join_overlapping(const Arrival& arrival);

 private:
  /// Sets `found_` to the stream's records that hold any of [from, from + length).
  void find(StreamState& stream, std::uint32_t from, std::uint32_t length);
  bool has_arrived(RecordId id, const StreamState& stream) const;
  bool may_be(RecordId id, const Arrival& arrival) const;
  bool is_copy(RecordId id, const Arrival& arrival) const;
  /// Covers the arrival's data from `done` bytes on.
  void cover(const Arrival& arrival, std::uint32_t done);
  /// Joins the record, cut to at most `length` bytes. Returns how many it holds.
  std::uint32_t take(RecordId id, const Arrival& arrival, std::uint32_t length, Pairing pairing);
  /// Leaves the first `length` bytes in the record, and returns a new one with the rest.
  RecordId split(RecordId id, const Arrival& arrival, std::uint32_t length);

  State& state_;
  Recorder& recorder_;
  std::vector<RecordId> found_;
};

}  // namespace spanwise::correlate
