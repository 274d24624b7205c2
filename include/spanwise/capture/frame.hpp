// One captured frame, as a view of its reader's buffer.
#pragma once

#include "spanwise/base/bytes.hpp"
#include "spanwise/base/time.hpp"

namespace spanwise::capture {

/// The LINKTYPE_ numbers of capture files. Any other value is carried, and refused when decoded.
enum class LinkType : std::uint16_t {
  null = 0,
  ethernet = 1,
  ppp = 9,
  raw_legacy = 12,
  raw_openbsd = 14,
  ppp_hdlc = 50,
  pppoe = 51,
  raw = 101,
  cisco_hdlc = 104,
  loop = 108,
  linux_sll = 113,
  ppp_with_direction = 204,
  mpls = 219,
  ipv4 = 228,
  ipv6 = 229,
  nflog = 239,
  linux_sll2 = 276,
};

struct Frame {
  /// The time of a frame whose file gives it none that can be used.
  static constexpr Time no_time = Time::min();

  Time time{};
  Bytes bytes;
  std::uint32_t wire_length = 0;
  std::uint32_t snap_length = 0;  ///< the capture's limit; 0 if it states none
  LinkType link = LinkType::ethernet;
  std::uint16_t interface = 0;  ///< an index into Reader::interfaces()
};

}  // namespace spanwise::capture
