// gzip, bzip2, xz, zstd and lz4 behind one interface, each by its own library.
#pragma once

#include <memory>

#include "spanwise/base/bytes.hpp"

namespace spanwise::capture {

/// Of one compressed stream. A file may hold several in a row.
class Decompressor {
 public:
  static constexpr std::size_t longest_magic = 5;
  /// A stream states how much memory it needs. No tool's presets ask for more than this.
  static constexpr int most_window_bits = 27;

  /// Null unless these bytes start a compressed stream.
  static std::unique_ptr<Decompressor> open(Bytes start);

  Decompressor() = default;
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;
  virtual ~Decompressor() = default;

  struct Step {
    std::size_t read = 0;
    std::size_t written = 0;
    bool ended = false;
    const char* fault = nullptr;  ///< why it cannot go on
  };

  virtual Step run(Bytes in, std::span<std::uint8_t> out) = 0;
};

}  // namespace spanwise::capture
