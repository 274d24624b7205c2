// Frames from a network interface, by libpcap.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "spanwise/capture/frame.hpp"

struct pcap;

namespace spanwise::capture {

struct LiveSettings {
  std::uint32_t snap_length = 262'144;
  std::size_t buffer_size = 32 << 20;
  bool adapter_time = false;
  bool promiscuous = true;
  std::string kernel_filter;  ///< BPF, on the frame
};

class Live {
 public:
  /// The kernel hands over frames at the latest this long after they came.
  static constexpr Duration latency = 150ms;

  /// Throws Error, with the cure for the usual causes.
  Live(std::string interface, const LiveSettings& settings);

  /// Shares the interface's flows with the other captures of this group (PACKET_FANOUT), or with 0
  /// starts a group. Returns the group. Throws Error.
  std::uint32_t share(std::uint32_t group);

  /// Visits frames that are waiting, and never waits. Returns whether it got to the last of them.
  bool read(const std::function<void(const Frame&)>& visit);

  /// To poll for more.
  int descriptor() const;
  /// Frames that the kernel or the adapter dropped since the last call.
  std::uint64_t take_dropped();
  /// False if the interface is down or has no carrier, and so cannot see anything.
  bool is_running() const;

  const std::string& name() const { return name_; }
  LinkType link() const { return model_.link; }
  bool has_adapter_time() const { return adapter_time_; }

 private:
  void prefer_adapter_time();

  std::string name_;
  std::unique_ptr<pcap, void (*)(pcap*)> handle_;
  Frame model_;
  Duration tick_ = 1ns;
  Time shared_since_{};  ///< earlier frames went to every capture of the group
  bool adapter_time_ = false;
  std::uint32_t dropped_ = 0;
};

}  // namespace spanwise::capture
