#include "key_index.hpp"

namespace spanwise::correlate {

void KeyIndex::age(Time now) {
  Window& window = state_.window;
  const auto is_old = [&](RecordId id) {
    return window.end() - id > state_.settings.recent_packets &&
           window[id].time < now - recent_time;
  };
  while (window.end() - window.recent_front() > Window::group_size &&
         is_old(window.recent_front() + Window::group_size - 1)) {
    window.shelve(state_.settings.loss_threshold, [&](RecordId id, Record& record) {
      // Identical packets pair in order, and so need the ones before them.
      const bool is_awaited = !std::ranges::all_of(window.sightings(record), &Sighting::seen) ||
                              record.notes.has(Note::recurs);
      if (is_awaited && !record.notes.has(Note::keyless)) keep(id, record);
    });
  }
}

[[gnu::noinline]] void KeyIndex::grow(RecordId newest) {
  recent_.reset(4 * recent_.buckets());
  state_.window.each_whole(state_.window.recent_front(), newest, [&](RecordId id, Record& record) {
    if (!record.notes.has(Note::keyless)) recent_.insert(record.key, id, record);
    return true;
  });
}

void KeyIndex::keep(RecordId id, Record& record) {
  if (++state_.kept > old_.buckets() / 2) {
    old_.reset(4 * old_.buckets());
    state_.window.each_whole(state_.window.front(), id, [&](RecordId earlier, Record& other) {
      if (other.notes.has(Note::kept)) old_.insert(other.key, earlier, other);
      return true;
    });
  }
  record.notes.set(Note::kept);
  old_.insert(record.key, id, record);
}

}  // namespace spanwise::correlate
