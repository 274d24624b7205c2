// Picks one passive packet in N, and the same ones at every point.
#pragma once

#include "spanwise/ipfix/reports.hpp"

namespace spanwise::probe {

/// Bob Jenkins' hash of 1996, as RFC 5475 appendix A.2 gives it.
std::uint32_t bob_hash(Bytes bytes, std::uint32_t initial);

class Selector {
 public:
  /// `secret` may be of any length. Without one, anybody can work out which packets are picked.
  Selector(ipfix::Selection selection, std::uint32_t one_in, std::string_view secret,
           const observe::Identity& identity);

  bool picks(const packet::Packet& packet) const;

  /// Fills in how packets are picked. Of the secret, it tells only whether two are the same.
  void describe(ipfix::Method& method, std::string_view filter) const;

 private:
  std::uint32_t keyed_hash(std::uint64_t value) const;
  std::uint32_t bob_of(const packet::Packet& packet) const;

  ipfix::Selection selection_;
  std::uint32_t one_in_;
  std::uint32_t highest_;
  std::uint32_t depth_ipv4_;
  std::uint32_t depth_ipv6_;
  std::array<std::uint8_t, 16> key_{};
};

}  // namespace spanwise::probe
