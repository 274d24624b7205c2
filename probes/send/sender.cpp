#include "send/sender.hpp"

#include <net/if.h>
#include <netdb.h>
#include <netinet/in.h>

#include <random>
#include <thread>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/cli/daemon.hpp"

namespace spanwise::send {
namespace {

using Clock = std::chrono::steady_clock;
using Addresses = std::unique_ptr<addrinfo, void (*)(addrinfo*)>;

Addresses look_up(const char* host, std::uint16_t port, int family) {
  addrinfo hints{};
  hints.ai_family = family;
  hints.ai_socktype = SOCK_DGRAM;
  hints.ai_flags = AI_PASSIVE;
  addrinfo* found = nullptr;
  if (const int status = getaddrinfo(host, std::to_string(port).c_str(), &hints, &found);
      status != 0) {
    throw Error("cannot find {}: {}", host ? host : "a local address", gai_strerror(status));
  }
  return {found, freeaddrinfo};
}

Descriptor open_socket(const Plan& plan, int family) {
  Descriptor socket{::socket(family, SOCK_DGRAM | SOCK_CLOEXEC, 0), "a UDP socket"};
  if (socket.number() < 0) throw Error("cannot open a UDP socket: {}", system_reason());
  const bool ipv6 = family == AF_INET6;
  const auto set = [&](int for_ipv4, int for_ipv6, const auto& value) {
    if (setsockopt(socket.number(), ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, ipv6 ? for_ipv6 : for_ipv4,
                   &value, sizeof value) != 0) {
      throw Error("cannot set up the socket: {}", system_reason());
    }
  };
  set(IP_TOS, IPV6_TCLASS, plan.dscp << 2);
  set(IP_TTL, IPV6_UNICAST_HOPS, plan.ttl);
  set(IP_MULTICAST_TTL, IPV6_MULTICAST_HOPS, plan.ttl);
  if (!plan.interface.empty()) {
    const auto number = static_cast<int>(if_nametoindex(plan.interface.c_str()));
    if (number == 0)
      throw Error("there is no interface '{}'. 'ip link' lists them.", plan.interface);
    ipv6 ? set(0, IPV6_MULTICAST_IF, number) : set(IP_MULTICAST_IF, 0, ip_mreqn{{}, {}, number});
  }
  const Addresses local = look_up(nullptr, plan.source_port, family);
  if (bind(socket.number(), local->ai_addr, local->ai_addrlen) != 0) {
    throw Error("cannot send from port {}: {}", plan.source_port, system_reason());
  }
  return socket;
}

class Packets {
 public:
  explicit Packets(const Plan& plan) : plan_(plan), payload_(plan.size), signature_(plan.first) {}

  /// The next packet, with the time of this call.
  Bytes make(std::uint64_t number) {
    constexpr std::uint16_t rtp_version_and_dynamic_type = 0x8060;
    const Duration uptime = Clock::now().time_since_epoch();
    if (number == 0 || uptime - clock_checked_ > 1s) {
      const ClockState clock = clock_state();
      signature_.clock_code = clock.synchronised ? ippms::clock_code_for(clock.greatest_error) : 0;
      clock_checked_ = uptime;
    }
    signature_.sequence = plan_.first.sequence + static_cast<std::uint32_t>(number);
    if (!plan_.controllers.empty())
      signature_.controller = plan_.controllers[number % plan_.controllers.size()];
    if (plan_.rtp) {
      store(payload_, 0, rtp_version_and_dynamic_type);
      store(payload_, 2, static_cast<std::uint16_t>(signature_.sequence));
      store(payload_, 4, static_cast<std::uint32_t>(uptime / 125us));  // 8 kHz
      store(payload_, 8, std::uint32_t{signature_.flow_id});
    }
    signature_.timestamp =
        signature_.absolute ? to_ntp(wall_clock()) : static_cast<std::uint64_t>(uptime.count());
    const std::size_t offset = plan_.at_tail ? plan_.size - ippms::signature_size
                               : plan_.rtp   ? Plan::rtp_header_size
                                             : 0;
    std::ranges::copy(ippms::encode(signature_), &payload_[offset]);
    return payload_;
  }

 private:
  const Plan& plan_;
  std::vector<std::uint8_t> payload_;
  ippms::Signature signature_;
  Duration clock_checked_{};
};

void wait_until(Clock::time_point time) {
  while (Clock::now() < time && !cli::stop_requested())
    std::this_thread::sleep_until(std::min(time, Clock::now() + 100ms));
}

}  // namespace

Outcome run(const Plan& plan) {
  const Addresses target = look_up(plan.host.c_str(), plan.port, plan.family);
  const Descriptor socket = open_socket(plan, target->ai_family);
  Packets packets{plan};
  std::mt19937_64 random{std::random_device{}()};
  std::exponential_distribution<double> pause{plan.rate};

  Outcome outcome;
  const Clock::time_point start = Clock::now();
  for (Clock::time_point due = start;
       plan.count == 0 || outcome.sent + outcome.refused < plan.count;) {
    wait_until(due);
    if (cli::stop_requested()) break;
    // After a long hold-up, catching up would be a burst that nobody asked for.
    due = std::max(due, Clock::now() - 20ms) +
          nearest_ns(1e9 * (plan.poisson ? pause(random) : 1 / plan.rate));
    const Bytes packet = packets.make(outcome.sent);
    if (sendto(socket.number(), packet.data(), packet.size(), 0, target->ai_addr,
               target->ai_addrlen) >= 0) {
      ++outcome.sent;
    } else if (errno == ENOBUFS || errno == EINTR || (outcome.sent > 0 && errno != EMSGSIZE)) {
      ++outcome.refused;
    } else {
      throw Error("cannot send to {}: {}", plan.host, system_reason());
    }
  }
  outcome.elapsed = Clock::now() - start;
  return outcome;
}

}  // namespace spanwise::send
