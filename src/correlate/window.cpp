#include "window.hpp"

namespace spanwise::correlate {

static_assert(sizeof(Sighting) == 8 && sizeof(Record) == 48, "docs/limits.md gives these sizes");

void Window::widen(std::size_t points) {
  if (points <= points_) return;
  while (points_ < points) all_points_.insert(point_id(points_++));
  recent_.widen(sizeof(Record) + points * sizeof(Sighting));
  whole_.widen(recent_.slot_size());
  packed_.widen(points);
}

[[gnu::flatten]] void Window::shelve(Duration longest_delay,
                                     absl::FunctionRef<void(RecordId, Record&)> visit) {
  Group group{.first_whole = whole_.end(),
              .frame = {in(recent_.front_slot()).time + PackedRecord::Frame::reach, all_points_}};
  for (RecordId place = 0; place < group_size; ++place) {
    Record& record = in(recent_.front_slot());
    prefetch_onward(&record, group_size);
    if (!packed_.push(record, sightings(record), group.frame, longest_delay)) {
      std::memcpy(whole_.push(), &record, whole_.slot_size());
      group.whole |= std::uint64_t{1} << place;
    }
    recent_.pop();
  }
  groups_.push_back(group);
  if (group.whole == 0) return;
  each_whole(recent_.front() - group_size, recent_.front(), [&](RecordId id, Record& record) {
    visit(id, record);
    return true;
  });
}

[[gnu::noinline]] Record& Window::unpack_front() {
  const PackedRecord packed = packed_.front(groups_.front().frame);
  Record& record = in(unpacked_.get()) = {.time = packed.time(),
                                          .stream = packed.stream(),
                                          .sequence = packed.sequence(),
                                          .length = packed.length(),
                                          .notes = packed.notes() | Flags{Note::keyless}};
  if (record.notes.has(Note::absolute)) record.set_sent(packed.sent());
  std::ranges::fill(sightings(record), Sighting{});
  for (const PointId point : packed.points()) {
    sightings(record)[index(point)] = {packed.time_at(point) - packed.time(),
                                       packed.ttl_at(point),
                                       packed.dscp_at(point),
                                       {Mark::seen}};
  }
  return record;
}

RecordId Window::first_whole(RecordId from) const {
  for (RecordId place = from - groups_from_; place / group_size < groups_.size();
       place += group_size - place % group_size) {
    const std::uint64_t onward = groups_[place / group_size].whole >> place % group_size;
    if (onward != 0) return groups_from_ + place + static_cast<RecordId>(std::countr_zero(onward));
    from = recent_.front();
  }
  return from;
}

[[gnu::noinline]] Record* Window::find_old(RecordId id) const {
  const RecordId place = id - groups_from_;
  const Group& group = groups_[place / group_size];
  if (!group.is_whole(place % group_size)) return nullptr;
  const std::uint64_t before = group.whole & ((std::uint64_t{1} << place % group_size) - 1);
  return &in(whole_[group.first_whole + static_cast<std::uint32_t>(std::popcount(before))]);
}

}  // namespace spanwise::correlate
