// A queue of the records to which nothing happened, in a quarter of their room.
#pragma once

#include "spanwise/base/slot_queue.hpp"
#include "spanwise/correlate/record.hpp"

namespace spanwise::correlate {

/// A view of what judging reads of such a record, which leaves out its key.
class PackedRecord {
 public:
  struct [[gnu::packed]] Head {
    std::uint32_t stream_dscp_and_notes;  ///< 24, 6 and 2 bits
    std::uint16_t length;

    StreamId stream() const { return stream_dscp_and_notes >> 8; }
  };
  /// One for each point follows the head.
  struct [[gnu::packed]] Passage {
    std::uint32_t before_horizon;  ///< in nanoseconds
    std::uint8_t ttl;
  };
  /// Only a test packet has one.
  struct Signed {
    std::uint32_t sequence;
    std::int32_t age;  ///< nanoseconds from its sending to its first sighting
  };

  /// What a run of packed records have in common.
  struct Frame {
    static constexpr Duration reach{UINT32_MAX};

    Time horizon{};  ///< their times lie within reach before it
    PointSet points;
  };

  static constexpr unsigned note_bits = Flags{Note::test, Note::absolute}.bits();

  PackedRecord(const Frame& frame, const Head* head, const Signed* signature)
      : frame_(&frame), head_(head), signature_(signature), time_(time_at(PointId{})) {
    for (std::size_t i = 1; i < frame.points.size(); ++i)
      time_ = std::min(time_, time_at(point_id(i)));
  }

  Time time() const { return time_; }
  StreamId stream() const { return head_->stream(); }
  std::uint32_t length() const { return head_->length; }
  Flags<Note> notes() const {
    return Flags<Note>::from_bits(head_->stream_dscp_and_notes & note_bits);
  }
  std::uint32_t sequence() const { return notes().has(Note::test) ? signature_->sequence : 0; }
  /// With Note::absolute.
  Time sent() const { return time_ - Duration{signature_->age}; }

  PointSet points() const { return frame_->points; }
  bool is_plain_at(PointSet some) const { return points().includes(some); }
  Time time_at(PointId point) const { return frame_->horizon - Duration{at(point).before_horizon}; }
  std::uint8_t ttl_at(PointId point) const { return at(point).ttl; }
  std::uint8_t dscp_at(PointId /*point*/) const { return head_->stream_dscp_and_notes >> 2 & 0x3F; }

 private:
  const Passage& at(PointId point) const {
    return reinterpret_cast<const Passage*>(head_ + 1)[index(point)];
  }

  const Frame* frame_;
  const Head* head_;
  const Signed* signature_;
  Time time_;
};

class PackedRecords {
 public:
  using Frame = PackedRecord::Frame;

  void widen(std::size_t points) { packets_.widen(sizeof(Head) + points * sizeof(Passage)); }

  /// Refuses a record unless every point saw it once, unchanged, and at most `longest` later.
  bool push(const Record& record, std::span<const Sighting> sightings, const Frame& frame,
            Duration longest) {
    constexpr Flags<Note> storable{Note::test, Note::absolute, Note::tcp, Note::syn};
    const Duration start = frame.horizon - record.time;
    const Duration age = record.notes.has(Note::absolute) ? record.time - record.sent() : 0ns;
    if ((record.notes | storable) != storable || !std::in_range<std::uint16_t>(record.length) ||
        !std::in_range<std::int32_t>(age.count()) || start > Frame::reach ||
        record.stream >> 24 != 0) {
      return false;
    }
    const std::uint8_t dscp = sightings.front().dscp();
    const Duration latest = std::min(longest, start);
    for (const Sighting sighting : sightings) {
      if (!sighting.is_plain(dscp) || sighting.offset() < 0ns || sighting.offset() > latest)
        return false;
    }

    const unsigned notes = record.notes.bits() & PackedRecord::note_bits;
    Head* const head = new (packets_.push()) Head{record.stream << 8 | unsigned{dscp} << 2 | notes,
                                                  static_cast<std::uint16_t>(record.length)};
    for (auto* passage = reinterpret_cast<Passage*>(head + 1); const Sighting sighting : sightings)
      *passage++ = {static_cast<std::uint32_t>((start - sighting.offset()).count()),
                    sighting.ttl()};
    if (record.notes.has(Note::test))
      new (signatures_.push()) Signed{record.sequence, static_cast<std::int32_t>(age.count())};
    return true;
  }

  /// `frame` is the one that it was pushed with.
  PackedRecord front(const Frame& frame) const {
    return {frame, reinterpret_cast<const Head*>(packets_.front_slot()),
            reinterpret_cast<const Signed*>(signatures_.front_slot())};
  }

  void pop(const PackedRecord& first) {
    if (first.notes().has(Note::test)) signatures_.pop();
    packets_.pop();
  }

  StreamId stream_at(std::uint32_t place) const {
    return reinterpret_cast<const Head*>(packets_[packets_.front() + place])->stream();
  }

 private:
  using Head = PackedRecord::Head;
  using Passage = PackedRecord::Passage;
  using Signed = PackedRecord::Signed;

  static_assert(PackedRecord::note_bits == 3, "they lie below the DSCP");
  static_assert(sizeof(Head) == 6 && sizeof(Passage) == 5 && sizeof(Signed) == 8,
                "docs/limits.md gives these sizes");

  SlotQueue<1 << 17> packets_{sizeof(Head)};
  SlotQueue<1 << 18> signatures_{sizeof(Signed)};
};

}  // namespace spanwise::correlate
