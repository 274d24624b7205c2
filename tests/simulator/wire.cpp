#include "simulator/wire.hpp"

#include <pcap/pcap.h>
#include <tins/icmp.h>
#include <tins/icmpv6.h>
#include <tins/ip.h>
#include <tins/ipv6.h>
#include <tins/rawpdu.h>
#include <tins/tcp.h>
#include <tins/udp.h>

#include "spanwise/base/error.hpp"

namespace spanwise::sim {
namespace {

std::unique_ptr<Tins::PDU> tcp_of(const Datagram& datagram) {
  auto tcp = std::make_unique<Tins::TCP>(datagram.destination_port, datagram.source_port);
  const bool acknowledges = !datagram.syn || datagram.reply;
  tcp->seq(datagram.sequence);
  tcp->ack_seq(acknowledges ? datagram.acknowledged : 0);
  tcp->set_flag(Tins::TCP::SYN, datagram.syn ? 1 : 0);
  tcp->set_flag(Tins::TCP::ACK, acknowledges ? 1 : 0);
  if (datagram.syn) tcp->mss(datagram.mss);
  tcp->timestamp(datagram.timestamp, 0);
  if (datagram.sacked > 0)
    tcp->sack({datagram.acknowledged + 1, datagram.acknowledged + 1 + datagram.sacked});
  if (datagram.extra_option) tcp->winscale(7);
  return tcp;
}

template <typename Icmp>
std::unique_ptr<Tins::PDU> echo_of(const Datagram& datagram) {
  auto echo = std::make_unique<Icmp>(datagram.reply ? Icmp::ECHO_REPLY : Icmp::ECHO_REQUEST);
  const std::uint16_t identifier =
      datagram.reply ? datagram.destination_port : datagram.source_port;
  if constexpr (std::is_same_v<Icmp, Tins::ICMP>) {
    echo->id(identifier);
  } else {
    echo->identifier(identifier);
  }
  echo->sequence(static_cast<std::uint16_t>(datagram.sequence));
  return echo;
}

std::unique_ptr<Tins::PDU> transport_of(const Datagram& datagram) {
  if (datagram.kind == Kind::tcp) return tcp_of(datagram);
  if (datagram.kind == Kind::ping) {
    return datagram.ipv6 ? echo_of<Tins::ICMPv6>(datagram) : echo_of<Tins::ICMP>(datagram);
  }
  return std::make_unique<Tins::UDP>(datagram.destination_port, datagram.source_port);
}

Buffer whole_packet(const Datagram& datagram) {
  std::unique_ptr<Tins::PDU> transport = transport_of(datagram);
  if (!datagram.payload.empty()) transport->inner_pdu(Tins::RawPDU{datagram.payload});
  const auto service = static_cast<std::uint8_t>(datagram.dscp << 2);
  if (datagram.ipv6) {
    Tins::IPv6 ip{datagram.destination, datagram.source};
    ip.hop_limit(datagram.ttl);
    ip.traffic_class(service);
    ip.inner_pdu(transport.release());
    return ip.serialize();
  }
  Tins::IP ip{datagram.destination, datagram.source};
  ip.ttl(datagram.ttl);
  ip.tos(service);
  ip.id(datagram.ip_id);
  ip.inner_pdu(transport.release());
  return ip.serialize();
}

}  // namespace

std::uint32_t Datagram::length() const {
  return (ipv6 ? 40 : 20) + (kind == Kind::tcp ? 32 : 8) +
         static_cast<std::uint32_t>(payload.size());
}

std::vector<Buffer> ip_packets(const Datagram& datagram) {
  constexpr std::size_t header_size = 20;
  Buffer whole = whole_packet(datagram);
  if (datagram.damaged) whole.back() ^= 0x10;
  if (whole.size() <= datagram.mtu || datagram.ipv6) return {whole};
  std::vector<Buffer> fragments;
  const std::size_t step = (datagram.mtu - header_size) / 8 * 8;
  for (std::size_t from = header_size; from < whole.size(); from += step) {
    Buffer& fragment = fragments.emplace_back(whole.begin(), whole.begin() + header_size);
    const Bytes part = slice(whole, from, from + step);
    fragment.insert(fragment.end(), part.begin(), part.end());
    const std::size_t more = from + step < whole.size() ? 0x2000 : 0;
    store(fragment, 2, static_cast<std::uint16_t>(fragment.size()));
    store(fragment, 6, static_cast<std::uint16_t>(more | (from - header_size) / 8));
  }
  return fragments;
}

Buffer in_ethernet(const Buffer& ip) {
  constexpr std::size_t shortest_frame = 60;
  Buffer frame{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0, 0};
  store<std::uint16_t>(frame, 12, ip.front() >> 4 == 6 ? 0x86DD : 0x0800);
  std::ranges::copy(ip, std::back_inserter(frame));
  frame.resize(std::max(frame.size(), shortest_frame));
  return frame;
}

PcapFile::PcapFile(const std::string& path, capture::LinkType link, std::uint32_t snap_length)
    : snap_length_(snap_length),
      handle_(pcap_open_dead_with_tstamp_precision(
                  link == capture::LinkType::raw ? DLT_RAW : static_cast<int>(link),
                  static_cast<int>(snap_length), PCAP_TSTAMP_PRECISION_NANO),
              pcap_close),
      dumper_(pcap_dump_open(handle_.get(), path.c_str()), pcap_dump_close) {
  if (!dumper_) throw Error("{}", pcap_geterr(handle_.get()));
}

void PcapFile::add(Time time, Bytes frame) {
  const Duration since = time.time_since_epoch();
  const auto length = static_cast<std::uint32_t>(frame.size());
  const pcap_pkthdr header{
      {since / 1s, (since % 1s).count()}, std::min(length, snap_length_), length};
  pcap_dump(reinterpret_cast<u_char*>(dumper_.get()), &header, frame.data());
}

}  // namespace spanwise::sim
