#include "spanwise/capture/filter.hpp"

#include <pcap/pcap.h>

#include "spanwise/base/error.hpp"

namespace spanwise::capture {
namespace {

int dlt_of(LinkType link) { return link == LinkType::raw ? DLT_RAW : static_cast<int>(link); }

bool run(const bpf_program& program, Bytes bytes, std::uint32_t length) {
  return bpf_filter(program.bf_insns, bytes.data(), length, static_cast<u_int>(bytes.size())) != 0;
}

}  // namespace

Filter::Filter(std::string expression) : expression_(std::move(expression)) {
  std::string ignored;
  for_ip_ = compile(LinkType::raw, ignored);
  if (!for_ip_) program_for(LinkType::ethernet);
}

Filter::Program Filter::compile(LinkType link, std::string& error) const {
  const std::unique_ptr<pcap_t, void (*)(pcap_t*)> handle{pcap_open_dead(dlt_of(link), 262'144),
                                                          pcap_close};
  Program program{new bpf_program{}, [](bpf_program* code) {
                    pcap_freecode(code);
                    delete code;
                  }};
  if (pcap_compile(handle.get(), program.get(), expression_.c_str(), 1, PCAP_NETMASK_UNKNOWN) ==
      0) {
    return program;
  }
  error = pcap_geterr(handle.get());
  return nullptr;
}

const Filter::Program& Filter::program_for(LinkType link) {
  Program& program = for_link_[link];
  std::string error;
  if (!program) program = compile(link, error);
  if (!program) {
    throw UsageError("the filter '{}' is wrong: {}. See man pcap-filter.", expression_, error);
  }
  return program;
}

bool Filter::accepts(const Frame& frame, Bytes ip_packet, std::uint32_t ip_length) {
  if (for_ip_) return run(*for_ip_, ip_packet, ip_length);
  return run(*program_for(frame.link), frame.bytes, frame.wire_length);
}

std::string describe(LinkType link) {
  const char* const name = pcap_datalink_val_to_description(dlt_of(link));
  return fmt::format("{} ({})", static_cast<int>(link), name ? name : "unknown");
}

}  // namespace spanwise::capture
