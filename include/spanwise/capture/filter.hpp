// A BPF expression, compiled by libpcap for each link type that it meets.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "spanwise/capture/frame.hpp"

struct bpf_program;

namespace spanwise::capture {

/// Tests the innermost IP packet, so that one expression picks the same packets at points with
/// different encapsulation. An expression about the link ("vlan 10") tests the frame.
class Filter {
 public:
  /// Throws UsageError if the expression is wrong.
  explicit Filter(std::string expression);

  bool accepts(const Frame& frame, Bytes ip_packet, std::uint32_t ip_length);

 private:
  using Program = std::shared_ptr<bpf_program>;

  Program compile(LinkType link, std::string& error) const;
  const Program& program_for(LinkType link);

  std::string expression_;
  Program for_ip_;
  std::map<LinkType, Program> for_link_;
};

/// libpcap's name of a link type, with its number.
std::string describe(LinkType link);

}  // namespace spanwise::capture
