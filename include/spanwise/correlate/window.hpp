// The packets that are still inside the loss threshold: a queue of records, indexed by hash.
#pragma once

#include <cstdlib>
#include <deque>
#include <memory>
#include <vector>

#include "spanwise/correlate/trajectory.hpp"

namespace spanwise::correlate {

/// Records are numbered as they are made, modulo 2^32.
using RecordId = std::uint32_t;

/// One point's view of one packet. All zero if it has none.
struct Sighting {
  static constexpr Duration max_offset{(1LL << 38) - 1};

  std::uint64_t offset_bits : 39;  ///< signed nanoseconds from the record's time
  std::uint64_t ttl : 8;
  std::uint64_t dscp : 6;
  std::uint64_t copies : 3;  ///< with the same TTL
  std::uint64_t mark_bits : 8;

  static Sighting of(Duration offset, std::uint8_t ttl, std::uint8_t dscp, Flags<Mark> marks) {
    return {static_cast<std::uint64_t>(offset.count()) & 0x7F'FFFF'FFFF, ttl, dscp & 0x3FU, 0,
            marks.bits() & 0xFFU};
  }

  Duration offset() const { return Duration{static_cast<std::int64_t>(offset_bits) << 25 >> 25}; }
  Flags<Mark> marks() const { return Flags<Mark>::from_bits(mark_bits); }
  void mark(Flags<Mark> more) { mark_bits = (mark_bits | more.bits()) & 0xFF; }
  bool seen() const { return marks().has(Mark::seen); }
};

enum class Note : std::uint8_t {
  test,      ///< `sequence` and `stamp` are the signature's
  absolute,  ///< and `stamp` is NTP time
  tcp,       ///< `sequence` and `stamp` are TCP's
  tcp_data,  ///< and the record is in TcpRanges
  syn,
  keyless,        ///< cut from a larger segment, and found only by its range
  unsettled,      ///< also indexed by its digest alone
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

/// Zeroed memory for large tables, on huge pages where the kernel offers them.
struct Unmap {
  std::size_t size = 0;
  void operator()(void* memory) const;
};
template <typename T>
using Pages = std::unique_ptr<T, Unmap>;
void* map_pages(std::size_t size);

template <typename T>
Pages<T> make_pages(std::size_t count) {
  return {static_cast<T*>(map_pages(count * sizeof(T))), Unmap{count * sizeof(T)}};
}

class Window {
 public:
  /// Makes room for the sightings of this many points.
  void widen(std::size_t points);

  /// A record with no sighting. Other records stay where they are.
  RecordId append();
  void pop_front();

  RecordId front() const { return front_; }
  RecordId end() const { return end_; }
  std::size_t size() const { return end_ - front_; }
  std::size_t points() const { return points_; }
  bool holds(RecordId id) const { return id - front_ < end_ - front_; }

  Record& operator[](RecordId id) const { return chunk(id).records.get()[id % chunk_size]; }
  std::span<Sighting> sightings(RecordId id) const {
    return {chunk(id).sightings.get() + id % chunk_size * points_, points_};
  }

  PointSet seen_at(RecordId id) const {
    PointSet set;
    const std::span<const Sighting> all = sightings(id);
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (all[i].seen()) set.insert(point_id(i));
    }
    return set;
  }

 private:
  static constexpr std::uint32_t chunk_size = 1 << 17;
  /// Chunks for 2^28 records, far beyond any limit on packets in flight.
  static constexpr std::uint32_t chunk_slots = 1 << 11;

  struct Chunk {
    Pages<Record> records;
    Pages<Sighting> sightings;
  };

  const Chunk& chunk(RecordId id) const { return chunks_[id / chunk_size % chunk_slots]; }
  Chunk& chunk(RecordId id) { return chunks_[id / chunk_size % chunk_slots]; }

  std::vector<Chunk> chunks_{chunk_slots};
  Chunk spare_;
  std::size_t points_ = 0;
  // Number 0, which a fresh index is full of, is not in the window.
  RecordId front_ = chunk_size;
  RecordId end_ = chunk_size;
};

/// Finds records by a hash, newest first. Each bucket is a chain through the records themselves
/// that ends where it leaves the window, so nothing is ever deleted.
template <RecordId Record::* Next>
class Index {
 public:
  explicit Index(const Window& window) : window_(window) { reset(1 << 12); }

  void reset(std::size_t buckets) {
    buckets_.reset();
    buckets_ = make_pages<Bucket>(buckets);
    size_ = buckets;
  }
  std::size_t buckets() const { return size_; }
  void prefetch(std::uint64_t hash) const { __builtin_prefetch(&bucket(hash)); }

  /// `id` is newer than every record inserted so far.
  void insert(std::uint64_t hash, RecordId id) {
    Bucket& chain = bucket(hash);
    window_[id].*Next = chain.head;
    chain = {id, (window_.holds(chain.head) ? chain.filter : 0) | bit(hash)};
  }

  /// Calls `visit(id)` on records that may have this hash, until it returns false.
  template <typename Visit>
  void search(std::uint64_t hash, std::size_t most, Visit visit) const {
    const Bucket& chain = bucket(hash);
    if ((chain.filter & bit(hash)) == 0) return;
    for (RecordId id = chain.head; most > 0 && window_.holds(id) && visit(id); --most) {
      id = window_[id].*Next;
    }
  }

 private:
  struct Bucket {
    RecordId head;
    std::uint32_t filter;  ///< a bit for each hash in the chain; spares most searches the walk
  };

  static std::uint32_t bit(std::uint64_t hash) { return 1U << (hash >> 40 & 31); }
  Bucket& bucket(std::uint64_t hash) const { return buckets_.get()[hash & (size_ - 1)]; }

  const Window& window_;
  Pages<Bucket> buckets_;
  std::size_t size_ = 0;
};

}  // namespace spanwise::correlate
