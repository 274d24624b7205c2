// A simulated packet, and its bytes as libtins builds them.
#pragma once

#include <memory>

#include "simulator/scenario.hpp"

struct pcap;
struct pcap_dumper;

namespace spanwise::sim {

struct Datagram {
  std::size_t flow = 0;
  bool reply = false;
  Duration sent{};

  bool ipv6 = false;
  std::string source = "192.0.2.1";
  std::string destination = "198.51.100.1";
  std::uint16_t source_port = 40'000;
  std::uint16_t destination_port = 9000;
  Kind kind = Kind::udp;
  std::uint8_t ttl = 64;
  std::uint8_t dscp = 0;
  std::uint16_t ip_id = 0;
  std::uint32_t mtu = UINT32_MAX;  ///< the least that it has passed
  bool damaged = false;            ///< a payload byte is changed after the checksum was made
  Buffer payload;

  std::uint32_t sequence = 0;
  std::uint32_t acknowledged = 0;
  std::uint32_t timestamp = 0;
  std::uint32_t sacked = 0;  ///< bytes beyond a hole
  bool syn = false;
  bool extra_option = false;
  std::uint16_t mss = 1460;

  std::uint32_t length() const;
};

/// The IP packet, or its fragments.
std::vector<Buffer> ip_packets(const Datagram& datagram);

Buffer in_ethernet(const Buffer& ip);

/// A pcap file with nanosecond times, written by libpcap.
class PcapFile {
 public:
  explicit PcapFile(const std::string& path, capture::LinkType link = capture::LinkType::ethernet,
                    std::uint32_t snap_length = 262'144);

  void add(Time time, Bytes frame);

 private:
  std::uint32_t snap_length_;
  std::unique_ptr<pcap, void (*)(pcap*)> handle_;
  std::unique_ptr<pcap_dumper, void (*)(pcap_dumper*)> dumper_;
};

}  // namespace spanwise::sim
