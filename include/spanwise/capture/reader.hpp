// Frames from a pcap or pcapng file, a batch at a time and without copying.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "spanwise/capture/frame.hpp"
#include "spanwise/capture/input.hpp"

namespace spanwise::capture {

/// A record that claims to be larger than this is damage. BIG TCP frames reach 512 KiB.
inline constexpr std::size_t max_record_size = 16 << 20;

enum class Format { pcap, pcapng, ipfix };

/// Tells the format by content. Throws Error, saying what the file seems to be, for any other.
Format identify(Input& input);

struct Interface {
  std::string name;
  std::uint64_t dropped = 0;  ///< frames that the capture says it could not keep
};

class Reader {
 public:
  /// Throws Error if the input is no capture.
  static std::unique_ptr<Reader> open(Input input);
  virtual ~Reader() = default;

  /// The next frames, valid until the next call. Empty at the end.
  std::span<const Frame> next();

  /// Those described so far.
  const std::vector<Interface>& interfaces() const { return interfaces_; }
  /// Why reading stopped before the end of the file; empty if it did not.
  const std::string& damage() const { return damage_; }
  const Input& input() const { return input_; }

 protected:
  explicit Reader(Input input) : input_(std::move(input)) {}

  /// Takes whole records from the front of `bytes`. Returns how many bytes it took, and sets
  /// `wanted_` to the size of the next record as far as that is known.
  virtual std::size_t parse(Bytes bytes) = 0;

  std::vector<Frame> frames_;
  std::vector<Interface> interfaces_;
  std::string damage_;
  std::size_t wanted_ = 1;

 private:
  Input input_;
};

}  // namespace spanwise::capture
