#include "spanwise/ipfix/message.hpp"

namespace spanwise::ipfix {

std::optional<Header> read_header(Bytes bytes) {
  constexpr std::uint16_t ipfix_version = 10;
  Cursor in{bytes};
  const std::uint16_t version = in.u16();
  Header header;
  header.length = in.u16();
  header.exported = Time{std::chrono::seconds{in.u32()}};
  header.sequence = in.u32();
  header.domain = in.u32();
  if (!in.ok() || version != ipfix_version || header.length < header_size) return std::nullopt;
  return header;
}

void Numberer::stamp(Message& message, Time now) {
  store(message.bytes, 4, static_cast<std::uint32_t>(now.time_since_epoch() / 1s));
  store(message.bytes, 8, next_);
  next_ += message.records;
}

}  // namespace spanwise::ipfix
