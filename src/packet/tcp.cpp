#include "spanwise/packet/tcp.hpp"

namespace spanwise::packet {

TcpHeader read_tcp(Bytes bytes) {
  constexpr std::size_t fixed_size = 20;
  Cursor in{bytes};
  TcpHeader header;
  header.sequence = in.skip(4).u32();
  header.acknowledged = in.u32();
  header.size = static_cast<std::uint8_t>(in.u8() >> 4 << 2);
  header.flags = in.u8();
  header.window = in.u16();
  if (!in.ok() || header.size < fixed_size) return {};

  Cursor options{slice(bytes, fixed_size, header.size)};
  while (const std::uint8_t kind = options.u8()) {
    if (kind == 1) continue;
    const std::size_t length = options.u8();
    if (length < 2) break;
    Cursor value{slice(options.rest(), 0, length - 2)};
    options.skip(length - 2);
    if (kind == 2 && value.rest().size() == 2) {
      header.mss_offset = static_cast<std::uint16_t>(value.rest().data() - bytes.data() - 2);
      header.mss = value.u16();
    }
    if (kind == 5 && value.rest().size() >= 8) {
      const std::uint32_t left = value.u32();
      header.sacked = value.u32() - left;
    }
    if (kind == 8) header.timestamps = value.u64();
  }
  return header;
}

}  // namespace spanwise::packet
