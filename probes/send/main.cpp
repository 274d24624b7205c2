// spanwise-send: options and wiring.
#include <sys/socket.h>

#include "send/sender.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/cli/daemon.hpp"
#include "spanwise/ippms/controller.hpp"

namespace {

using namespace spanwise;

constexpr const char* usage = R"(Usage: spanwise-send HOST [options]

Sends ITU-T O.211 test packets over UDP, to a host or a multicast group. Nothing need listen there.

  spanwise-send 198.51.100.7 --port 9000 --flow-id 7 --count 6000 --rate 100
)";

// Beyond these, a slip of the keyboard could congest a link.
constexpr double highest_usual_rate = 10'000;
constexpr std::uint64_t highest_usual_count = 1'000'000;

void declare_packets(cli::Options& options, send::Plan& plan) {
  options.section("Packets");
  options.add_number("flow-id", "tells this stream from others (default: 1)", plan.first.flow_id, 0,
                     UINT16_MAX);
  options.add_number(
      "size", "bytes of UDP payload; O.211 names 32, 52, 132, 164, 564 and 1464 (default: 52)",
      plan.size, ippms::signature_size, 65'507);
  options.add("place", "head|tail", "where the signature lies (default: head)",
              [&](const std::string& text) {
                if (text != "head" && text != "tail")
                  throw UsageError("'{}' is not one of head, tail", text);
                plan.at_tail = text == "tail";
              });
  options.add_flag("rtp", "put an RTP header first", plan.rtp);
  options.add_number("dscp", "the DiffServ code point (default: 0)", plan.dscp, 0, 63);
  options.add_number("ttl", "the TTL or hop limit, for multicast too (default: 64)", plan.ttl, 1,
                     255);
  options.add_each("controller", "IDENTITY",
                   "operator:ACME/DEU, enterprise:32473, udp:192.0.2.1:862, tcp:[2001:db8::1]:862 "
                   "or proprietary:HEX; several take turns",
                   [&](const std::string& text) {
                     std::ranges::copy(ippms::parse_controller(text),
                                       std::back_inserter(plan.controllers));
                   });
  options.add_number("metric-id", "the Metric_ID field (default: 0, unused)", plan.first.metric_id,
                     0, UINT8_MAX);
  options.add_number("first-sequence", "the first sequence number (default: 0)",
                     plan.first.sequence, 0, UINT32_MAX);
}

cli::Exit send_main(const cli::Arguments& arguments) {
  send::Plan plan;
  plan.first.flow_id = 1;
  bool ipv4 = false;
  bool ipv6 = false;
  bool relative = false;
  bool unbounded = false;
  cli::Options options{usage};
  options.add_positional([&](const std::string& host) {
    if (!std::exchange(plan.host, host).empty()) throw UsageError("name only one host");
  });
  options.add_number("port", "the destination port (default: 9000)", plan.port, 1, UINT16_MAX);
  options.add_number("source-port", "the source port (default: any)", plan.source_port, 0,
                     UINT16_MAX);
  options.add_text("interface", "NAME", "where multicast leaves (default: by the routing table)",
                   plan.interface);
  options.add_flag("ipv4,4", "look up only IPv4 addresses", ipv4);
  options.add_flag("ipv6,6", "look up only IPv6 addresses", ipv6);
  options.section("Schedule");
  options.add_number("count", "packets to send; 0 is until stopped (default: 100)", plan.count, 0,
                     UINT64_MAX);
  options.add("rate", "PPS", "packets a second (default: 10)", [&](const std::string& text) {
    plan.rate = cli::Options::parse_real(text, 0.001, 1e7);
  });
  options.add_flag("poisson", "space the packets at random (RFC 2330), not evenly", plan.poisson);
  options.add_flag("unbounded", "allow over 10,000 a second, or over a million in all", unbounded);
  declare_packets(options, plan);
  options.add_flag("relative", "send a counter of nanoseconds in place of the time of day",
                   relative);
  if (!options.parse(arguments)) return cli::Exit::done;

  if (plan.host.empty())
    throw UsageError("name the host to send to, as in: spanwise-send 198.51.100.7");
  if (!unbounded &&
      (plan.rate > highest_usual_rate || plan.count == 0 || plan.count > highest_usual_count)) {
    throw UsageError("over 10,000 packets a second, or over a million in all, needs --unbounded");
  }
  if (plan.rtp && plan.size < send::Plan::rtp_header_size + ippms::signature_size)
    throw UsageError("--rtp needs a --size of at least 44");
  plan.family = ipv4 ? AF_INET : ipv6 ? AF_INET6 : AF_UNSPEC;
  plan.first.absolute = !relative;

  cli::catch_stop_signals();
  const send::Outcome outcome = send::run(plan);
  cli::print(fmt::format("Sent {} of flow {} to {} port {} in {}.\n",
                         plural(outcome.sent, "packet"), plan.first.flow_id, printable(plan.host),
                         plan.port, format_duration(outcome.elapsed)));
  if (outcome.refused > 0)
    cli::log(fmt::format("this host refused {} more, which took no sequence number",
                         format_count(outcome.refused)));
  return cli::Exit::done;
}

}  // namespace

int main(int argc, char** argv) { return cli::run("spanwise-send", argc, argv, send_main); }
