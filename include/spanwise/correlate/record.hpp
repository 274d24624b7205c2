// What the correlator remembers of one packet until it is judged.
#pragma once

#include "spanwise/correlate/trajectory.hpp"

namespace spanwise::correlate {

/// Records are numbered as they are made, modulo 2^32.
using RecordId = std::uint32_t;

/// A RecordId or none. std::optional is written in two parts and read in one, which stalls the
/// processor for a tenth of the time that a packet takes.
class MaybeRecord {
 public:
  MaybeRecord() = default;
  MaybeRecord(RecordId id) : value_(id) {}

  explicit operator bool() const { return value_ >= 0; }
  RecordId operator*() const { return static_cast<RecordId>(value_); }

 private:
  std::int64_t value_ = -1;
};

/// One point's view of one packet, in one word. Zero if it has none.
class Sighting {
 public:
  static constexpr Duration max_offset{(1LL << 37) - 1};
  static constexpr std::uint8_t max_copies = 7;

  Sighting() = default;
  Sighting(Duration offset, std::uint8_t ttl, std::uint8_t dscp, Flags<Mark> marks)
      : bits_(static_cast<std::uint64_t>(offset.count()) << 26 | (dscp & 0x3FU) << 16 |
              unsigned{ttl} << 8 | (marks.bits() & 0xFFU)) {}

  bool seen() const { return bits_ != 0; }
  /// From the record's time.
  Duration offset() const { return Duration{static_cast<std::int64_t>(bits_) >> 26}; }
  /// Further sightings here with the same TTL.
  std::uint8_t copies() const { return bits_ >> 22 & max_copies; }
  /// Whether it was seen here once more, one router on.
  bool both_sides() const { return (bits_ >> 25 & 1) != 0; }
  std::uint8_t dscp() const { return bits_ >> 16 & 0x3F; }
  std::uint8_t ttl() const { return bits_ >> 8 & 0xFF; }
  Flags<Mark> marks() const { return Flags<Mark>::from_bits(bits_ & 0xFF); }

  /// Seen once, with this DSCP and no other mark.
  bool is_plain(std::uint8_t dscp) const {
    return (bits_ & 0x1FF'00FF) == (unsigned{dscp} << 16 | Flags<Mark>{Mark::seen}.bits());
  }

  void mark(Flags<Mark> more) { bits_ |= more.bits() & 0xFFU; }
  /// Keeps the higher TTL.
  void add_other_side(std::uint8_t ttl_there) {
    bits_ = (bits_ & ~0xFF00UL) | 1U << 25 | unsigned{std::max(ttl(), ttl_there)} << 8;
  }
  void add_copy() { bits_ += copies() < max_copies ? 1U << 22 : 0; }

 private:
  std::uint64_t bits_ = 0;
};

enum class Note : std::uint8_t {
  test,      ///< `sequence` is the signature's
  absolute,  ///< and `sent` is known
  tcp,       ///< `sequence` and `stamp` are TCP's
  tcp_data,  ///< and the record is in TcpRanges
  syn,
  keyless,        ///< cut from a larger segment, and found only by its range; or unpacked
  unsettled,      ///< also indexed by its digest alone
  kept,           ///< old, and still in the index by key
  recurs,         ///< identical to an earlier packet
  repeat,         ///< and right after it, so perhaps a mirror's copy
  retransmitted,  ///< its data was sent again
  redundant,      ///< its data arrived by another transmission
  out_of_order,   ///< a test packet that came after a later one
  judged,
};

struct Record {
  std::uint64_t key = 0;
  Time time{};
  std::uint64_t stamp =
      0;  ///< when a test packet was sent, or TCP's acknowledgement, MSS and burst
  StreamId stream = 0;
  RecordId next = 0;        ///< in the index by key
  RecordId next_alike = 0;  ///< in the index by digest
  std::uint32_t sequence = 0;
  std::uint32_t length = 0;
  std::uint16_t detail = 0;  ///< TCP: bytes before the data. A test packet: Observation::content.
  Flags<Note> notes;

  Time sent() const { return std::bit_cast<Time>(stamp); }
  void set_sent(Time when) { stamp = std::bit_cast<std::uint64_t>(when); }
  std::uint32_t acknowledged() const { return static_cast<std::uint32_t>(stamp >> 32); }
  std::uint16_t mss() const { return static_cast<std::uint16_t>(stamp >> 16); }
  std::uint16_t burst() const { return static_cast<std::uint16_t>(stamp); }
  std::uint32_t data_length() const { return length - detail; }
};

}  // namespace spanwise::correlate
