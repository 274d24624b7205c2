#include "spanwise/capture/live.hpp"

#include <linux/if_packet.h>
#include <net/if.h>
#include <pcap/pcap.h>
#include <sys/ioctl.h>

#include <array>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::capture {
namespace {

std::string_view cure_for(int status) {
  switch (status) {
    case PCAP_ERROR_PERM_DENIED: return " Run as root, or with CAP_NET_RAW.";
    case PCAP_ERROR_NO_SUCH_DEVICE: return " 'ip link' lists the interfaces.";
    case PCAP_ERROR_IFACE_NOT_UP: return " Bring it up with 'ip link set NAME up'.";
    default: return "";
  }
}

}  // namespace

Live::Live(std::string interface, const LiveSettings& settings)
    : name_(std::move(interface)), handle_(nullptr, pcap_close) {
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  handle_.reset(pcap_create(name_.c_str(), error.data()));
  if (!handle_) throw Error("cannot capture on {}: {}", name_, error.data());
  pcap_t* const handle = handle_.get();
  pcap_set_snaplen(handle, static_cast<int>(settings.snap_length));
  pcap_set_buffer_size(handle, static_cast<int>(settings.buffer_size));
  pcap_set_promisc(handle, settings.promiscuous && name_ != "any" ? 1 : 0);
  pcap_set_timeout(handle, static_cast<int>(latency / 5ms));
  if (pcap_set_tstamp_precision(handle, PCAP_TSTAMP_PRECISION_NANO) != 0) tick_ = 1us;
  if (settings.adapter_time) prefer_adapter_time();
  if (const int status = pcap_activate(handle); status < 0) {
    const std::string_view detail = pcap_geterr(handle);
    throw Error("cannot capture on {}: {}.{}", name_,
                detail.empty() ? pcap_statustostr(status) : detail, cure_for(status));
  }
  if (!settings.kernel_filter.empty()) {
    bpf_program program{};
    const bool set = pcap_compile(handle, &program, settings.kernel_filter.c_str(), 1,
                                  PCAP_NETMASK_UNKNOWN) == 0 &&
                     pcap_setfilter(handle, &program) == 0;
    pcap_freecode(&program);
    if (!set)
      throw UsageError("the filter '{}' is wrong for {}: {}", settings.kernel_filter, name_,
                       pcap_geterr(handle));
  }
  pcap_setnonblock(handle, 1, error.data());
  model_.snap_length = settings.snap_length;
  model_.link = static_cast<LinkType>(pcap_datalink(handle));
}

void Live::prefer_adapter_time() {
  int* types = nullptr;
  const int count = pcap_list_tstamp_types(handle_.get(), &types);
  const std::span<const int> offered{types, static_cast<std::size_t>(std::max(count, 0))};
  // On Linux, this is the one that gives the adapter's own clock.
  if (std::ranges::find(offered, PCAP_TSTAMP_ADAPTER_UNSYNCED) != offered.end()) {
    adapter_time_ = pcap_set_tstamp_type(handle_.get(), PCAP_TSTAMP_ADAPTER_UNSYNCED) == 0;
  }
  pcap_free_tstamp_types(types);
}

std::uint32_t Live::share(std::uint32_t group) {
  // The upper half holds the mode, as it does in the kernel's answer.
  const std::uint32_t flags = group == 0 ? PACKET_FANOUT_FLAG_UNIQUEID : 0;
  std::uint32_t value = (group & 0xFFFF) | (PACKET_FANOUT_HASH | flags) << 16;
  socklen_t size = sizeof value;
  if (setsockopt(descriptor(), SOL_PACKET, PACKET_FANOUT, &value, size) != 0 ||
      getsockopt(descriptor(), SOL_PACKET, PACKET_FANOUT, &value, &size) != 0) {
    throw Error("cannot share {} between threads: {}. Use --threads 1.", name_, system_reason());
  }
  if (!adapter_time_) shared_since_ = wall_clock();
  return value | 1U << 31;  // a group's number may be 0
}

bool Live::read(const std::function<void(const Frame&)>& visit) {
  constexpr int most = 4096;
  Frame frame = model_;
  auto take = [&](const pcap_pkthdr& header, const u_char* bytes) {
    frame.time = Time{std::chrono::seconds{header.ts.tv_sec} + header.ts.tv_usec * tick_};
    frame.bytes = {bytes, header.caplen};
    frame.wire_length = std::max(header.len, header.caplen);
    if (frame.time < shared_since_) return;
    shared_since_ = {};
    visit(frame);
  };
  // Unlike pcap_next_ex, this does not copy the frame. It takes one block of the buffer at a time.
  const pcap_handler handler = [](u_char* user, const pcap_pkthdr* header, const u_char* bytes) {
    (*reinterpret_cast<decltype(take)*>(user))(*header, bytes);
  };
  for (int count = 0; count < most;) {
    const int taken = pcap_dispatch(handle_.get(), most, handler, reinterpret_cast<u_char*>(&take));
    if (taken == 0) return true;
    if (taken < 0) throw Error("the capture on {} ended: {}", name_, pcap_geterr(handle_.get()));
    count += taken;
  }
  return false;
}

int Live::descriptor() const { return pcap_get_selectable_fd(handle_.get()); }

std::uint64_t Live::take_dropped() {
  pcap_stat statistics{};
  if (pcap_stats(handle_.get(), &statistics) != 0) return 0;
  const std::uint32_t total = statistics.ps_drop + statistics.ps_ifdrop;
  return total - std::exchange(dropped_, total);
}

bool Live::is_running() const {
  ifreq request{};
  name_.copy(request.ifr_name, IFNAMSIZ - 1);
  // "any" is no interface, and has no flags to ask for.
  return ioctl(descriptor(), SIOCGIFFLAGS, &request) != 0 || (request.ifr_flags & IFF_RUNNING) != 0;
}

}  // namespace spanwise::capture
