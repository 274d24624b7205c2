#include "spanwise/capture/reader.hpp"

#include "formats.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::capture {
namespace {

std::string_view advice(Bytes start) {
  const std::string_view text = as_text(start);
  if (text.starts_with("PK\x03\x04")) return "It is a zip archive: unpack it first.";
  if (as_text(slice(start, 257)).starts_with("ustar"))
    return "It is a tar archive: unpack it first.";
  if (std::ranges::all_of(slice(start, 0, 64), [](int byte) { return byte >= 9 && byte < 127; })) {
    return "It is text: save the packets themselves, as with tcpdump -w FILE.";
  }
  return "If Wireshark opens it, convert it with editcap -F pcapng.";
}

}  // namespace

Format identify(Input& input) {
  input.fill(16);
  const Bytes start = input.available();
  if (is_pcap(start)) return Format::pcap;
  if (is_pcapng(start)) return Format::pcapng;
  if (Cursor{start}.u16() == 10) return Format::ipfix;
  if (!input.damage().empty()) {
    throw Error("cannot read {}: {}. Copy it again, or decompress it first.", input.name(),
                input.damage());
  }
  if (start.empty()) throw Error("{} is empty. Check that the capture ran.", input.name());
  throw Error("{} is not a pcap, pcapng or IPFIX file. {}", input.name(), advice(start));
}

std::unique_ptr<Reader> Reader::open(Input input) {
  const Format format = identify(input);
  if (format == Format::ipfix) {
    throw Error("{} holds IPFIX reports, not frames. Give it to spanwise analyze.", input.name());
  }
  return format == Format::pcap ? open_pcap(std::move(input)) : open_pcapng(std::move(input));
}

std::span<const Frame> Reader::next() {
  frames_.clear();
  while (frames_.empty() && damage_.empty()) {
    if (!input_.fill(wanted_)) {
      damage_ = input_.damage();
      if (damage_.empty() && !input_.available().empty()) damage_ = "it ends in mid-packet";
      break;
    }
    // Less than one read, since what later stages make of a batch must stay in cache too.
    constexpr std::size_t batch_size = 1 << 17;
    const Bytes rest = input_.available();
    const bool is_last = rest.size() < batch_size + batch_size / 2;  // so as to leave no crumb
    input_.consume(parse(is_last ? rest : slice(rest, 0, std::max(wanted_, batch_size))));
  }
  return frames_;
}

}  // namespace spanwise::capture
