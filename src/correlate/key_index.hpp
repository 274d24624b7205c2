// Finds records by their key, newest first.
//
// An index of the whole window would miss the cache for every packet. So once a record is old, and
// every point has seen it, it leaves the index; only a copy could still have come for it.
#pragma once

#include "state.hpp"

namespace spanwise::correlate {

class KeyIndex {
 public:
  /// A record is old once it lies this far back, in both ways.
  static constexpr RecordId recent_records = 1 << 17;
  static constexpr Duration recent_time = 100ms;

  explicit KeyIndex(State& state) : state_(state) {}

  /// Call this whenever records may have left the window.
  void follow_window() {
    if (!state_.window.holds(recent_from_)) recent_from_ = state_.window.front();
  }

  /// `id` is the newest record, and has its key.
  void insert(RecordId id, Record& record) {
    constexpr RecordId at_once = 64;
    if (id - tidied_ >= at_once) [[unlikely]]
      tidy(id);
    recent_.insert(record.key, id, record);
  }

  void prefetch(std::uint64_t key) const {
    recent_.prefetch(key);
    old_.prefetch(key);
  }

  /// As Index::search.
  template <typename Visit>
  void search(std::uint64_t key, std::size_t most, Visit visit) const {
    if (recent_.search(key, most, visit)) old_.search(key, most, visit);
  }

 private:
  void tidy(RecordId newest);
  void keep(RecordId id);

  State& state_;
  RecordId recent_from_ = state_.window.front();
  RecordId tidied_ = recent_from_;
  // A record is in one of them at a time, so they share its link.
  Index<&Record::next> recent_{state_.window, recent_from_};
  Index<&Record::next> old_{state_.window, state_.window.front()};
};

}  // namespace spanwise::correlate
