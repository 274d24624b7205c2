// Puts fragments together, so that a datagram is the same packet before and after it was split.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <deque>
#include <vector>

#include "spanwise/packet/decode.hpp"

namespace spanwise::packet {

class Reassembler {
 public:
  static constexpr Duration timeout = 3s;
  /// Bytes of waiting fragments. Past this, the oldest datagrams are given up.
  static constexpr std::size_t max_held = 16 << 20;

  /// Takes a fragment. If it was the last one missing, `packet` becomes the whole datagram, valid
  /// until the next call, and the result is true.
  bool add(Time time, Packet& packet);

  /// When the datagrams were begun that had to be given up for lack of room, since the last call.
  std::vector<Time> take_shed() { return std::exchange(shed_, {}); }

 private:
  struct Datagram {
    Time begun;
    Packet first;
    std::vector<std::uint8_t> header;
    std::vector<std::uint8_t> payload;
    std::vector<std::pair<std::uint32_t, std::uint32_t>> received;  ///< sorted [from, to)
    std::uint32_t length = 0;             ///< known once the last fragment came
    std::uint32_t captured = UINT32_MAX;  ///< where the first uncaptured byte lies

    void insert(const Packet& fragment);
    bool complete() const;
    std::size_t cost() const { return sizeof(Datagram) + payload.size() + 8 * received.size(); }
  };

  void expire(Time now);
  Packet assemble(const Datagram& datagram);

  absl::flat_hash_map<std::uint64_t, Datagram> waiting_;
  std::deque<std::pair<Time, std::uint64_t>> by_age_;
  std::size_t held_ = 0;
  std::vector<std::uint8_t> whole_;
  std::vector<Time> shed_;
};

}  // namespace spanwise::packet
