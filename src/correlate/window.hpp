// The packets that are still inside the loss threshold: a queue of records.
//
// A record is recent at first, and old once it is shelved. Shelving packs those that need nothing
// more than their turn to be judged, and keeps the others whole.
#pragma once

#include <absl/functional/function_ref.h>

#include <deque>
#include <optional>

#include "packed_records.hpp"
#include "spanwise/base/prefetch.hpp"

namespace spanwise::correlate {

class Window {
 public:
  /// Records are shelved in groups of this many.
  static constexpr RecordId group_size = 64;

  /// Makes room for the sightings of this many points.
  void widen(std::size_t points);

  /// A record with no sighting. Other records stay where they are.
  std::pair<RecordId, Record&> append() {
    const RecordId id = recent_.end();
    std::byte* const slot = recent_.push();
    // Clearing a few records ahead costs less than clearing each, and leaves them in the cache.
    constexpr RecordId at_once = 16;
    if (id % at_once == 0) std::memset(slot, 0, at_once * recent_.slot_size());
    return {id, in(slot)};
  }

  /// Moves the first group of recent records, and calls `visit(id, record)` for each that stays
  /// whole, as one does that took more than `longest_delay`.
  void shelve(Duration longest_delay, absl::FunctionRef<void(RecordId, Record&)> visit);

  /// Removes records from the front for as long as `take` returns true, given a `Record&` or a
  /// `PackedRecord`. Tells `foresee` the streams of most records some time before.
  template <typename Take, typename Foresee>
  void take_while(Take take, Foresee foresee) {
    for (; !groups_.empty(); groups_.pop_front(), groups_from_ = front_) {
      const Group& group = groups_.front();
      if (front_ == groups_from_) {
        for (int i = 0; i < std::popcount(~group.whole); ++i) foresee(packed_.stream_at(i));
      }
      for (; front_ - groups_from_ < group_size; ++front_) {
        if (!(group.is_whole(front_ - groups_from_) ? take_whole(whole_, take, foresee)
                                                    : take_packed(group, take))) {
          return;
        }
      }
    }
    while (recent_.size() > 0 && take_whole(recent_, take, foresee)) groups_from_ = ++front_;
  }

  /// A whole copy of the first record, which is packed. It lasts until the next call.
  Record& unpack_front();

  const RecordId& front() const { return front_; }
  const RecordId& recent_front() const { return recent_.front(); }
  RecordId end() const { return recent_.end(); }
  RecordId size() const { return end() - front_; }
  std::size_t points() const { return points_; }
  bool is_recent(RecordId id) const { return id - recent_.front() < recent_.size(); }

  /// `id` lies in the window. Null if the record is packed.
  Record* find(RecordId id) const { return is_recent(id) ? &in(recent_[id]) : find_old(id); }
  Record& operator[](RecordId id) const { return *find(id); }

  /// Calls `visit(id, record)` for the records in [from, to) that are not packed, until it returns
  /// false.
  template <typename Visit>
  void each_whole(RecordId from, RecordId to, Visit visit) const {
    for (RecordId id = first_whole(from); id - from < to - from; id = first_whole(id + 1)) {
      if (!visit(id, (*this)[id])) return;
    }
  }

  /// By point. They follow their record in memory.
  std::span<Sighting> sightings(Record& record) const {
    return {reinterpret_cast<Sighting*>(&record + 1), points_};
  }
  std::span<Sighting> sightings(RecordId id) const { return sightings((*this)[id]); }

  PointSet seen_at(Record& record) const {
    PointSet set;
    const std::span<const Sighting> all = sightings(record);
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (all[i].seen()) set.insert(point_id(i));
    }
    return set;
  }
  PointSet seen_at(RecordId id) const { return seen_at((*this)[id]); }

  /// The point whose sighting made the record.
  PointId first_point(Record& record) const {
    const std::span<const Sighting> all = sightings(record);
    const auto first =
        std::ranges::find_if(all, [](Sighting at) { return at.seen() && at.offset() == 0ns; });
    return point_id(static_cast<std::size_t>(first - all.begin()));
  }

 private:
  struct Group {
    std::uint64_t whole = 0;        ///< a bit for each record
    std::uint32_t first_whole = 0;  ///< in `whole_`
    PackedRecord::Frame frame;

    bool is_whole(RecordId place) const { return (whole >> place & 1) != 0; }
  };

  using Records = SlotQueue<1 << 15>;

  static Record& in(std::byte* slot) { return *reinterpret_cast<Record*>(slot); }

  static bool take_whole(Records& records, auto& take, auto& foresee) {
    constexpr RecordId ahead = 12;
    constexpr RecordId far_ahead = 48;
    if (records.size() > far_ahead) {
      prefetch(records[records.front() + far_ahead], records.slot_size());
      foresee(in(records[records.front() + ahead]).stream);
    }
    if (!take(in(records.front_slot()))) return false;
    records.pop();
    return true;
  }

  bool take_packed(const Group& group, auto& take) {
    const PackedRecord record = packed_.front(group.frame);
    if (!take(record)) return false;
    packed_.pop(record);
    return true;
  }
  RecordId first_whole(RecordId from) const;
  Record* find_old(RecordId id) const;

  std::size_t points_ = 0;
  PointSet all_points_;
  Records recent_{sizeof(Record)};  ///< numbered by RecordId
  RecordId front_ = recent_.front();
  RecordId groups_from_ = front_;
  std::deque<Group> groups_;
  Records whole_{sizeof(Record)};
  PackedRecords packed_;
  Pages<std::byte> unpacked_ =
      make_pages<std::byte>(sizeof(Record) + max_points * sizeof(Sighting));
};

}  // namespace spanwise::correlate
