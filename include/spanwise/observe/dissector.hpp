// From a point's frames to its whole, wanted IP packets. Every frame is counted under a reason.
#pragma once

#include <array>
#include <numeric>

#include "spanwise/capture/filter.hpp"
#include "spanwise/observe/observation.hpp"
#include "spanwise/packet/reassembler.hpp"

namespace spanwise::observe {

/// What became of a frame.
enum class Use : std::uint8_t {
  packet,        ///< it is, or completes, a packet to measure
  fragment,      ///< part of a datagram, which is counted once, as a packet, if it is completed
  not_ip,        ///< ARP, LLDP and the like
  filtered,      ///< refused by --filter
  cut_short,     ///< captured too short to be recognised at another point
  malformed,     ///< its headers contradict themselves
  too_deep,      ///< nested beyond packet::max_nesting
  unknown_link,  ///< on an interface whose link type cannot be decoded
  no_time,       ///< the file gives it no usable timestamp
};

inline constexpr std::array<std::string_view, 9> use_names{"packet",   "fragment",     "not_ip",
                                                           "filtered", "cut_short",    "malformed",
                                                           "too_deep", "unknown_link", "no_time"};

struct FrameCounts {
  std::array<std::uint64_t, use_names.size()> by_use{};

  std::uint64_t& operator[](Use use) { return by_use[static_cast<std::size_t>(use)]; }
  std::uint64_t operator[](Use use) const { return by_use[static_cast<std::size_t>(use)]; }
  std::uint64_t total() const { return std::reduce(by_use.begin(), by_use.end()); }
};

struct DissectorSettings {
  packet::TunnelPorts tunnels;
  std::vector<std::uint16_t> stamp_ports;
  std::string filter;  ///< BPF; empty takes everything
};

class Dissector {
 public:
  explicit Dissector(const DissectorSettings& settings);

  /// If the result is Use::packet, `packet()` holds it until the next call.
  Use dissect(const capture::Frame& frame);

  /// The short way, which keeps no state. False if the frame needs `dissect`.
  template <packet::Usual Kind>
  bool dissect_usual(const capture::Frame& frame, packet::Packet& packet) const {
    return !filter_ && frame.time != capture::Frame::no_time &&
           packet::decode_usual<Kind>(frame, tunnels_, packet);
  }

  const packet::Packet& packet() const { return packet_; }
  bool was_fragmented() const { return fragmented_; }
  std::vector<Time> take_shed() { return reassembler_.take_shed(); }

 private:
  packet::TunnelPorts tunnels_;
  std::optional<capture::Filter> filter_;
  packet::Reassembler reassembler_;
  packet::Packet packet_;
  bool fragmented_ = false;
};

}  // namespace spanwise::observe
