// Views of bytes, and the one checked cursor through which every parser reads them.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <utility>

namespace spanwise {

using Bytes = std::span<const std::uint8_t>;

/// Converts between the host's byte order and `order`.
template <std::unsigned_integral T>
constexpr T reorder(T value, std::endian order = std::endian::big) {
  if (order == std::endian::native) return value;
  if constexpr (sizeof(T) == 2) return __builtin_bswap16(value);
  if constexpr (sizeof(T) == 4) return __builtin_bswap32(value);
  if constexpr (sizeof(T) == 8) return __builtin_bswap64(value);
  return value;
}

/// Writes `value` in network order. The caller has made room.
template <std::unsigned_integral T>
void store(std::span<std::uint8_t> out, std::size_t offset, T value) {
  value = reorder(value);
  std::memcpy(out.subspan(offset, sizeof value).data(), &value, sizeof value);
}

/// The bytes in [from, to) that exist.
constexpr Bytes slice(Bytes bytes, std::size_t from, std::size_t to = SIZE_MAX) {
  to = std::min(to, bytes.size());
  return from < to ? Bytes{bytes.data() + from, to - from} : Bytes{};  // subspan would test more
}

inline std::string_view as_text(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline Bytes as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

/// Reads fields in order. Past the end it yields zeros and `ok()` turns false for good, so a
/// parser reads a whole header and checks once.
class Cursor {
 public:
  explicit Cursor(Bytes bytes, std::endian order = std::endian::big)
      : rest_(bytes), order_(order) {}

  std::uint8_t u8() { return read<std::uint8_t>(); }
  std::uint16_t u16() { return read<std::uint16_t>(); }
  std::uint32_t u32() { return read<std::uint32_t>(); }
  std::uint64_t u64() { return read<std::uint64_t>(); }

  Bytes take(std::size_t count) {
    if (count > rest_.size()) [[unlikely]] {
      ok_ = false;
      rest_ = {};
      return {};
    }
    const Bytes taken{rest_.data(), count};
    rest_ = {rest_.data() + count, rest_.size() - count};
    return taken;
  }

  Cursor& skip(std::size_t count) {
    take(count);
    return *this;
  }

  /// The next byte, or zero at the end, without moving.
  std::uint8_t peek() const { return rest_.empty() ? 0 : rest_.front(); }
  Bytes rest() const { return rest_; }
  bool ok() const { return ok_; }

 private:
  template <typename T>
  T read() {
    T value = 0;
    const Bytes bytes = take(sizeof value);
    if (!bytes.empty()) std::memcpy(&value, bytes.data(), sizeof value);
    return reorder(value, order_);
  }

  Bytes rest_;
  std::endian order_;
  bool ok_ = true;
};

}  // namespace spanwise
