// A typed set of the values of a small enumeration.
#pragma once

#include <cstdint>
#include <initializer_list>

namespace spanwise {

template <typename Enum>
class Flags {
 public:
  constexpr Flags() = default;
  constexpr Flags(std::initializer_list<Enum> flags) {
    for (const Enum flag : flags) set(flag);
  }

  static constexpr Flags from_bits(std::uint64_t bits) {
    Flags flags;
    flags.bits_ = static_cast<std::uint16_t>(bits);
    return flags;
  }

  /// Adds `flag` if `condition` holds, and otherwise leaves it as it is.
  constexpr void set(Enum flag, bool condition = true) {
    bits_ |= static_cast<std::uint16_t>(static_cast<unsigned>(condition) << number(flag));
  }
  constexpr void reset(Enum flag) { bits_ &= static_cast<std::uint16_t>(~(1U << number(flag))); }
  constexpr bool has(Enum flag) const { return (bits_ >> number(flag) & 1) != 0; }
  constexpr bool intersects(Flags other) const { return (bits_ & other.bits_) != 0; }
  constexpr bool any() const { return bits_ != 0; }
  constexpr std::uint16_t bits() const { return bits_; }

  friend constexpr Flags operator|(Flags a, Flags b) { return from_bits(a.bits_ | b.bits_); }
  friend bool operator==(Flags, Flags) = default;

 private:
  static constexpr unsigned number(Enum flag) { return static_cast<unsigned>(flag); }

  std::uint16_t bits_ = 0;
};

}  // namespace spanwise
