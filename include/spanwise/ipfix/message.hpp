// IPFIX messages as wholes (RFC 7011, section 3): their header, their sets and their numbering.
#pragma once

#include <optional>
#include <vector>

#include "spanwise/base/bytes.hpp"
#include "spanwise/base/time.hpp"

namespace spanwise::ipfix {

inline constexpr std::size_t header_size = 16;
inline constexpr std::size_t max_message_size = 65'535;
inline constexpr std::uint16_t first_data_set = 256;

struct Header {
  std::uint16_t length = 0;
  Time exported{};
  std::uint32_t sequence = 0;  ///< data records sent before this message
  std::uint32_t domain = 0;
};

/// Nothing unless `bytes` start with the header of an IPFIX message.
std::optional<Header> read_header(Bytes bytes);

/// Calls `visit(id, set)` for each set, header included. False if their lengths do not add up.
template <typename Visit>
bool for_each_set(Bytes message, Visit visit) {
  for (Bytes rest = slice(message, header_size); !rest.empty();) {
    Cursor in{rest};
    const std::uint16_t id = in.u16();
    const std::size_t length = in.u16();
    if (length < 4 || length > rest.size()) return false;
    visit(id, rest.first(length));
    rest = rest.subspan(length);
  }
  return true;
}

/// A message on its way out.
struct Message {
  std::vector<std::uint8_t> bytes;
  std::uint32_t records = 0;
  /// A template or an interpretation: what a receiver needs first, and again whenever it may have
  /// lost it.
  bool standing = false;
};

/// Numbers the messages of one transport session.
class Numberer {
 public:
  explicit Numberer(std::uint32_t next = 0) : next_(next) {}

  /// Sets the sequence number and the export time.
  void stamp(Message& message, Time now);
  /// Records that were dropped leave a gap, which tells the receiver.
  void skip(std::uint32_t records) { next_ += records; }

 private:
  std::uint32_t next_;
};

}  // namespace spanwise::ipfix
