// Finds the window's records by a hash, newest first.
#pragma once

#include "spanwise/base/hash.hpp"
#include "window.hpp"

namespace spanwise::correlate {

/// Each bucket is a chain through the records themselves that ends where they grow too old, so
/// nothing is ever deleted. A record must stay whole while it is in a chain.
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
    mask_ = buckets - 1;
  }
  std::size_t buckets() const { return mask_ + 1; }
  void prefetch(std::uint64_t hash) const { spanwise::prefetch(&bucket(hash)); }

  /// `id` is newer than every record inserted so far.
  void insert(std::uint64_t hash, RecordId id, Record& record) {
    Bucket& chain = bucket(hash);
    record.*Next = chain.head;
    // By a mask, since a branch here would go either way by chance.
    chain = {id, (chain.filter & -static_cast<std::uint32_t>(holds(chain.head))) | bits(hash)};
  }

  /// Calls `visit(id, record)` on records that may have this hash, until it returns false. Returns
  /// whether it never did.
  template <typename Visit>
  bool search(std::uint64_t hash, std::size_t most, Visit visit) const {
    const Bucket& chain = bucket(hash);
    if ((chain.filter & bits(hash)) != bits(hash)) return true;
    for (RecordId id = chain.head; holds(id);) {
      Record* const record = window_.find(id);
      if (!record) break;  // the link is so old that its number has come round again
      if (most-- == 0 || !visit(id, *record)) return false;
      id = record->*Next;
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
  Bucket& bucket(std::uint64_t hash) const { return buckets_.get()[hash & mask_]; }

  const Window& window_;
  const RecordId& oldest_;
  Pages<Bucket> buckets_;
  std::size_t mask_ = 0;
};

}  // namespace spanwise::correlate
