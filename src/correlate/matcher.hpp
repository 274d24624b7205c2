// Decides what each observation is: another sighting of a known packet, a copy, or a new packet.
#pragma once

#include "key_index.hpp"
#include "tcp_ranges.hpp"
#include "translation.hpp"

namespace spanwise::correlate {

class Matcher {
 public:
  explicit Matcher(State& state) : state_(state), by_key_(state) {}

  /// Takes observations in the order of their times.
  void add(std::span<const observe::Observation* const> observations);

  /// Lets go of the packets that nothing more is expected of. Records may move.
  void age(Time now) { by_key_.age(now); }

 private:
  /// The records with an arrival's key.
  struct Found {
    MaybeRecord open;  ///< the one that waits for this point
    MaybeRecord twin;  ///< the latest that this point has seen already
  };

  void prepare(std::span<const observe::Observation* const> observations);
  void add(const observe::Observation& seen, StreamState* flow);
  void add_unusual(const observe::Observation& seen, StreamState* flow);
  void match(Arrival arrival);
  void match_closely(std::uint64_t key, Arrival arrival);
  Found find(std::uint64_t key, const Arrival& arrival);
  RecordId twin_by_number(std::uint64_t key, RecordId latest, const Arrival& arrival);
  bool is_overdue(RecordId id, const observe::Observation& seen);
  bool is_copy(RecordId twin, const Arrival& arrival, bool awaited);
  MaybeRecord passed_over(std::uint64_t key, RecordId twin, PointId point);
  void join(RecordId id, const Arrival& arrival, Pairing pairing);
  void create(std::uint64_t key, const Arrival& arrival, MaybeRecord twin);

  State& state_;
  std::vector<StreamState*> flows_;  ///< of the observations at hand; null if not yet open
  KeyIndex by_key_;
  Recorder recorder_{state_};
  TcpRanges ranges_{state_, recorder_};
  Translations translations_{state_};
};

}  // namespace spanwise::correlate
