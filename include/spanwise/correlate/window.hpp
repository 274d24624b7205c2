// The packets that are still inside the loss threshold: a queue of records, indexed by hash.
#pragma once

#include <vector>

#include "spanwise/base/hash.hpp"
#include "spanwise/base/page_supply.hpp"
#include "spanwise/base/prefetch.hpp"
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
  void add_other_side() { bits_ |= 1U << 25; }
  void add_copy() { bits_ += copies() < max_copies ? 1U << 22 : 0; }

 private:
  std::uint64_t bits_ = 0;
};

enum class Note : std::uint8_t {
  test,      ///< `sequence` and `stamp` are the signature's
  absolute,  ///< and `stamp` is NTP time
  tcp,       ///< `sequence` and `stamp` are TCP's
  tcp_data,  ///< and the record is in TcpRanges
  syn,
  keyless,        ///< cut from a larger segment, and found only by its range
  unsettled,      ///< also indexed by its digest alone
  kept,           ///< old, and still in the index by key
  recurs,         ///< identical to an earlier packet
  repeat,         ///< and right after it, so perhaps a mirror's copy
  retransmitted,  ///< its data was sent again
  redundant,      ///< its data had already arrived
  out_of_order,   ///< a test packet that came after a later one
  judged,
};

struct Record {
  std::uint64_t key = 0;
  Time time{};
  std::uint64_t stamp = 0;  ///< a test packet's timestamp, or TCP's acknowledgement, MSS and burst
  StreamId stream = 0;
  RecordId next = 0;        ///< in the index by key
  RecordId next_alike = 0;  ///< in the index by digest
  std::uint32_t sequence = 0;
  std::uint32_t length = 0;
  std::uint16_t detail = 0;  ///< TCP: bytes before the data. A test packet: Observation::content.
  Flags<Note> notes;

  std::uint32_t acknowledged() const { return static_cast<std::uint32_t>(stamp >> 32); }
  std::uint16_t mss() const { return static_cast<std::uint16_t>(stamp >> 16); }
  std::uint16_t burst() const { return static_cast<std::uint16_t>(stamp); }
  std::uint32_t data_length() const { return length - detail; }
};

class Window {
 public:
  /// `helped` lets another thread prepare its memory.
  explicit Window(bool helped = false) : helped_(helped) {}
  /// Makes room for the sightings of this many points.
  void widen(std::size_t points);

  /// A record with no sighting. Other records stay where they are.
  RecordId append() {
    if (end_ % cleared_at_once == 0) prepare_end();
    return end_++;
  }
  void pop_front();

  const RecordId& front() const { return front_; }
  RecordId end() const { return end_; }
  std::size_t size() const { return end_ - front_; }
  std::size_t points() const { return points_; }
  bool holds(RecordId id) const { return id - front_ < end_ - front_; }
  void prefetch(RecordId id) const { spanwise::prefetch(&(*this)[id], stride_); }

  Record& operator[](RecordId id) const {
    std::byte* const chunk = chunks_[id / chunk_size % chunk_slots].get();
    return *reinterpret_cast<Record*>(chunk + id % chunk_size * stride_);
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
  PointId first_point(RecordId id) const {
    const std::span<const Sighting> all = sightings(id);
    const auto first =
        std::ranges::find_if(all, [](Sighting at) { return at.seen() && at.offset() == 0ns; });
    return point_id(static_cast<std::size_t>(first - all.begin()));
  }

 private:
  /// With two points, a chunk is one huge page.
  static constexpr std::uint32_t chunk_size = 1 << 15;
  /// Chunks for 2^28 records, beyond any limit on packets in flight.
  static constexpr std::uint32_t chunk_slots = 1 << 13;

  static constexpr std::uint32_t cleared_at_once = 16;

  void prepare_end();
  Pages<std::byte> new_chunk();

  std::array<Pages<std::byte>, chunk_slots> chunks_;
  Pages<std::byte> spare_;
  bool helped_;
  std::unique_ptr<PageSupply> supply_;
  std::size_t points_ = 0;
  std::size_t stride_ = sizeof(Record);
  // Number 0, which a fresh index is full of, is not in the window.
  RecordId front_ = chunk_size;
  RecordId end_ = chunk_size;
};

/// Finds records by a hash, newest first. Each bucket is a chain through the records themselves
/// that ends where they grow too old, so nothing is ever deleted.
template <RecordId Record::* Next>
class Index {
 public:
  /// `oldest` lies in the window or at its end. Records before it are forgotten as it moves on.
  Index(const Window& window, const RecordId& oldest) : window_(window), oldest_(oldest) {
    reset(1 << 12);
  }

  void reset(std::size_t buckets) {
    buckets_.reset();
    buckets_ = make_pages<Bucket>(buckets);
    size_ = buckets;
  }
  std::size_t buckets() const { return size_; }
  void prefetch(std::uint64_t hash) const { spanwise::prefetch(&bucket(hash)); }

  /// `id` is newer than every record inserted so far.
  void insert(std::uint64_t hash, RecordId id) { insert(hash, id, window_[id]); }

  void insert(std::uint64_t hash, RecordId id, Record& record) {
    Bucket& chain = bucket(hash);
    record.*Next = chain.head;
    // By a mask, since a branch here would go either way by chance.
    chain = {id, (chain.filter & -static_cast<std::uint32_t>(holds(chain.head))) | bits(hash)};
  }

  /// Calls `visit(id)` on records that may have this hash, until it returns false. Returns whether
  /// it never did.
  template <typename Visit>
  bool search(std::uint64_t hash, std::size_t most, Visit visit) const {
    const Bucket& chain = bucket(hash);
    if ((chain.filter & bits(hash)) != bits(hash)) return true;
    for (RecordId id = chain.head; holds(id); id = window_[id].*Next) {
      if (most-- == 0 || !visit(id)) return false;
    }
    return true;
  }

 private:
  struct Bucket {
    RecordId head;
    std::uint32_t filter;  ///< three bits for each hash in the chain; spares most searches the walk
  };

  static std::uint32_t bits(std::uint64_t hash) {
    static constexpr auto patterns = [] {
      std::array<std::uint32_t, 512> all{};
      for (std::size_t i = 0; i < all.size(); ++i) {
        const std::uint64_t random = mix(i, 0);
        all[i] = 1U << (random >> 20 & 31) | 1U << (random >> 30 & 31) | 1U << (random >> 40 & 31);
      }
      return all;
    }();
    return patterns[hash >> 33 & (patterns.size() - 1)];
  }
  bool holds(RecordId id) const { return id - oldest_ < window_.end() - oldest_; }
  Bucket& bucket(std::uint64_t hash) const { return buckets_.get()[hash & (size_ - 1)]; }

  const Window& window_;
  const RecordId& oldest_;
  Pages<Bucket> buckets_;
  std::size_t size_ = 0;
};

}  // namespace spanwise::correlate
