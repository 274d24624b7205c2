#include "key_index.hpp"

namespace spanwise::correlate {

/// Sorts out the records that have grown old, and makes room for the rest.
[[gnu::noinline]] void KeyIndex::tidy(RecordId newest) {
  constexpr RecordId ahead = 64;
  const Window& window = state_.window;
  const Time old_before = window[newest].time - recent_time;
  tidied_ = newest;
  for (; newest - recent_from_ > recent_records; ++recent_from_) {
    Record& record = window[recent_from_];
    if (record.time >= old_before) break;
    window.prefetch(recent_from_ + ahead);
    // Identical packets pair in order, and so need the ones before them.
    const bool is_awaited = !std::ranges::all_of(window.sightings(record), &Sighting::seen) ||
                            record.notes.has(Note::recurs);
    if (is_awaited && !record.notes.has(Note::keyless)) keep(recent_from_);
  }

  if (newest - recent_from_ <= recent_.buckets()) return;
  recent_.reset(4 * recent_.buckets());
  for (RecordId id = recent_from_; id != newest; ++id) {
    if (!window[id].notes.has(Note::keyless)) recent_.insert(window[id].key, id);
  }
}

[[gnu::noinline]] void KeyIndex::keep(RecordId id) {
  const Window& window = state_.window;
  if (++state_.kept > old_.buckets() / 2) {
    old_.reset(4 * old_.buckets());
    for (RecordId before = window.front(); before != id; ++before) {
      if (window[before].notes.has(Note::kept)) old_.insert(window[before].key, before);
    }
  }
  window[id].notes.set(Note::kept);
  old_.insert(window[id].key, id);
}

}  // namespace spanwise::correlate
