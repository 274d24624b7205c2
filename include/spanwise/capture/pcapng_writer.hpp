// Writes pcapng, which libpcap cannot: a comment on each frame, and an interface per name and link
// type.
#pragma once

#include <map>
#include <string>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/capture/frame.hpp"

namespace spanwise::capture {

class PcapngWriter {
 public:
  explicit PcapngWriter(const std::string& path);

  void add(const std::string& interface, const Frame& frame, const std::string& comment);

 private:
  Descriptor file_;
  std::map<std::pair<std::string, LinkType>, std::uint32_t> interfaces_;
};

}  // namespace spanwise::capture
