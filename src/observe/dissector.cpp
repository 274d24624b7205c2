#include "spanwise/observe/dissector.hpp"

#include "spanwise/ippms/locate.hpp"

namespace spanwise::observe {

using packet::Outcome;

Dissector::Dissector(const DissectorSettings& settings) : tunnels_(settings.tunnels) {
  if (!settings.filter.empty()) filter_.emplace(settings.filter);
}

Use Dissector::dissect(const capture::Frame& frame) {
  if (frame.time == capture::Frame::no_time) return Use::no_time;
  fragmented_ = false;
  Outcome outcome = packet::decode(frame, tunnels_, packet_);
  // A tunnel's datagram may itself hold a fragment.
  while (outcome == Outcome::ip && packet_.fragment.is_part()) {
    if (!reassembler_.add(frame.time, packet_)) return Use::fragment;
    fragmented_ = true;
    outcome = packet::decode_payload(tunnels_, packet_);
  }
  switch (outcome) {
    case Outcome::ip: break;
    case Outcome::not_ip:
      if (ippms::Signature signature; !ippms::locate(packet_, signature)) return Use::not_ip;
      break;
    case Outcome::cut_short: return Use::cut_short;
    case Outcome::malformed: return Use::malformed;
    case Outcome::too_deep: return Use::too_deep;
    case Outcome::unknown_link: return Use::unknown_link;
  }
  if (filter_ && !filter_->accepts(frame, packet_.bytes, packet_.length)) return Use::filtered;
  return Use::packet;
}

}  // namespace spanwise::observe
