// Observation points by number, and sets of them.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <initializer_list>

namespace spanwise {

enum class PointId : std::uint8_t {};

inline constexpr std::size_t max_points = 64;

/// The sender of a test stream: a point before the first, which is in no PointSet.
inline constexpr PointId source_point{max_points};

constexpr std::size_t index(PointId point) { return static_cast<std::size_t>(point); }
constexpr PointId point_id(std::size_t index) { return static_cast<PointId>(index); }

class PointSet {
 public:
  struct Iterator {
    std::uint64_t bits;
    PointId operator*() const { return point_id(static_cast<std::size_t>(std::countr_zero(bits))); }
    void operator++() { bits &= bits - 1; }
    friend bool operator==(Iterator, Iterator) = default;
  };

  constexpr PointSet() = default;
  constexpr PointSet(std::initializer_list<PointId> points) {
    for (const PointId point : points) insert(point);
  }

  constexpr void insert(PointId point) { bits_ |= std::uint64_t{1} << index(point); }
  bool contains(PointId point) const { return (bits_ >> index(point) & 1) != 0; }
  bool includes(PointSet other) const { return (other.bits_ & ~bits_) == 0; }
  bool intersects(PointSet other) const { return (bits_ & other.bits_) != 0; }
  bool empty() const { return bits_ == 0; }
  std::size_t size() const { return static_cast<std::size_t>(std::popcount(bits_)); }
  Iterator begin() const { return {bits_}; }
  static Iterator end() { return {0}; }

  friend PointSet operator|(PointSet a, PointSet b) { return of(a.bits_ | b.bits_); }
  friend PointSet operator&(PointSet a, PointSet b) { return of(a.bits_ & b.bits_); }
  friend PointSet operator-(PointSet a, PointSet b) { return of(a.bits_ & ~b.bits_); }
  friend bool operator==(PointSet, PointSet) = default;

 private:
  static PointSet of(std::uint64_t bits) {
    PointSet set;
    set.bits_ = bits;
    return set;
  }

  std::uint64_t bits_ = 0;
};

}  // namespace spanwise
