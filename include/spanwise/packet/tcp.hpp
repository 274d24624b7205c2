// The fields of a TCP header that measurement needs.
#pragma once

#include "spanwise/base/bytes.hpp"

namespace spanwise::packet {

struct TcpHeader {
  static constexpr std::uint8_t fin = 0x01;
  static constexpr std::uint8_t syn = 0x02;
  static constexpr std::uint8_t rst = 0x04;
  static constexpr std::uint8_t psh = 0x08;
  static constexpr std::uint8_t ack = 0x10;
  /// Bytes up to and including the window: the least that is worth reading.
  static constexpr std::size_t least_read = 16;

  std::uint32_t sequence = 0;
  std::uint32_t acknowledged = 0;
  std::uint8_t size = 0;  ///< 0 if the bytes are no TCP header
  std::uint8_t flags = 0;
  std::uint16_t window = 0;
  std::uint16_t mss = 0;         ///< 0 without the option
  std::uint16_t mss_offset = 0;  ///< where that option starts
  std::uint32_t sacked = 0;      ///< the length of the first SACK block; 0 without one
  std::uint64_t timestamps = 0;  ///< value and echo; 0 without the option
};

/// Reads the options as far as `bytes` goes.
TcpHeader read_tcp(Bytes bytes);

}  // namespace spanwise::packet
