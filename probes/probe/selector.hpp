// Picks one passive packet in N, and the same ones at every point.
#pragma once

#include "probe/hashes.hpp"

#include "spanwise/ipfix/reports.hpp"

namespace spanwise::probe {

class Selector {
 public:
  /// `secret` may be of any length. Without one, anybody can work out which packets are picked.
  Selector(ipfix::Selection selection, std::uint32_t one_in, std::string_view secret,
           const observe::Identity& identity);

  bool picks(const packet::Packet& packet) const;

  /// The same in three steps, of which the second is faster for many packets at once.
  std::uint64_t key_of(const packet::Packet& packet) const;
  void draw_lots(std::span<std::uint64_t> keys) const;
  bool wins(std::uint64_t lot) const { return lot <= highest_; }
  static constexpr std::uint64_t winning_lot = 0;
  bool picks_all() const { return selection_ == ipfix::Selection::all; }

  /// Fills in how packets are picked. Of the secret, it tells only whether two are the same.
  void describe(ipfix::Method& method, std::string_view filter) const;

 private:
  std::uint32_t depth_of(const packet::Packet& packet) const;
  std::uint32_t bob_of(const packet::Packet& packet) const;

  ipfix::Selection selection_;
  std::uint32_t one_in_;
  std::uint32_t highest_;
  std::uint32_t depth_ipv4_;
  std::uint32_t depth_ipv6_;
  KeyedHash keyed_hash_;
  std::uint32_t bob_initial_ = keyed_hash_(1);
};

}  // namespace spanwise::probe
