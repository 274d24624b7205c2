// Finds records by their key, newest first.
//
// An index of the whole window would miss the cache for every packet. So once a record is old, and
// every point has seen it, it leaves the index; only a copy could still have come for it.
#pragma once

#include "index.hpp"
#include "state.hpp"

namespace spanwise::correlate {

class KeyIndex {
 public:
  /// A record is old once it lies this far back, and beyond Settings::recent_packets.
  static constexpr Duration recent_time = 100ms;

  explicit KeyIndex(State& state) : state_(state) {}

  /// Shelves the records that have grown old, and keeps those that may yet be searched for.
  void age(Time now);

  /// `id` is the newest record, and has its key.
  void insert(RecordId id, Record& record) {
    if (id - state_.window.recent_front() > recent_.buckets()) [[unlikely]]
      grow(id);
    recent_.insert(record.key, id, record);
  }

  void prefetch(std::uint64_t key) const {
    recent_.prefetch(key);
    old_.prefetch(key);
  }

  /// The newest record with this key that is still to be judged. Null if there is none.
  std::pair<RecordId, Record*> newest(std::uint64_t key, std::size_t most) const {
    std::pair<RecordId, Record*> found{};
    search(key, most, [&](RecordId id, Record& record) {
      if (record.key == key && !record.notes.has(Note::judged)) found = {id, &record};
      return !found.second;
    });
    return found;
  }

  /// As Index::search.
  template <typename Visit>
  void search(std::uint64_t key, std::size_t most, Visit visit) const {
    if (recent_.search(key, most, visit)) old_.search(key, most, visit);
  }

 private:
  void grow(RecordId newest);
  void keep(RecordId id, Record& record);

  State& state_;
  // A record is in one of them at a time, so they share its link.
  Index<&Record::next> recent_{state_.window, state_.window.recent_front()};
  Index<&Record::next> old_{state_.window, state_.window.front()};
};

}  // namespace spanwise::correlate
