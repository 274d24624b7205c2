#include "spanwise/capture/pcapng_writer.hpp"

#include <array>
#include <vector>

namespace spanwise::capture {
namespace {

/// One block, in network byte order.
class Block {
 public:
  explicit Block(std::uint32_t type) { put(type).put(std::uint32_t{0}); }

  template <std::unsigned_integral T>
  Block& put(T value) {
    std::array<std::uint8_t, sizeof value> field{};
    store(field, 0, value);
    for (const std::uint8_t byte : field) bytes_.push_back(byte);
    return *this;
  }

  Block& put_padded(Bytes bytes) {
    bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
    bytes_.resize((bytes_.size() + 3) / 4 * 4);
    return *this;
  }

  Block& option(std::uint16_t code, Bytes value) {
    value = slice(value, 0, UINT16_MAX);
    return put(code).put(static_cast<std::uint16_t>(value.size())).put_padded(value);
  }

  void write(const Descriptor& file) {
    const auto length = static_cast<std::uint32_t>(bytes_.size() + 8);
    put(std::uint32_t{0}).put(length);  // the end of the options, and of the block
    store(bytes_, 4, length);
    file.write(bytes_);
  }

 private:
  std::vector<std::uint8_t> bytes_;
};

}  // namespace

PcapngWriter::PcapngWriter(const std::string& path) : file_(Descriptor::create(path)) {
  constexpr std::uint32_t version_1_0 = 0x0001'0000;
  Block{0x0A0D'0D0A}
      .put(std::uint32_t{0x1A2B'3C4D})
      .put(version_1_0)
      .put(std::uint64_t{UINT64_MAX})
      .write(file_);
}

void PcapngWriter::add(const std::string& interface, const Frame& frame,
                       const std::string& comment) {
  constexpr std::array<std::uint8_t, 1> nanoseconds{9};
  const auto [place, is_new] = interfaces_.try_emplace(
      {interface, frame.link}, static_cast<std::uint32_t>(interfaces_.size()));
  if (is_new) {
    Block{1}
        .put(std::uint64_t{static_cast<std::uint16_t>(frame.link)} << 48)
        .option(2, as_bytes(interface))
        .option(9, nanoseconds)
        .write(file_);
  }
  Block{6}
      .put(place->second)
      .put(static_cast<std::uint64_t>(frame.time.time_since_epoch().count()))
      .put(static_cast<std::uint32_t>(frame.bytes.size()))
      .put(frame.wire_length)
      .put_padded(frame.bytes)
      .option(1, as_bytes(comment))
      .write(file_);
}

}  // namespace spanwise::capture
