// The pcapng format (draft-ietf-opsawg-pcapng).
#include "formats.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::capture {
namespace {

constexpr std::uint32_t section_header = 0x0A0D'0D0A;
constexpr std::uint32_t byte_order_magic = 0x1A2B'3C4D;
constexpr std::uint32_t interface_description = 1;
constexpr std::uint32_t obsolete_packet = 2;
constexpr std::uint32_t simple_packet = 3;
constexpr std::uint32_t interface_statistics = 5;
constexpr std::uint32_t enhanced_packet = 6;

constexpr std::uint16_t if_name = 2;
constexpr std::uint16_t if_tsresol = 9;
constexpr std::uint16_t if_tsoffset = 14;
constexpr std::uint16_t isb_ifdrop = 5;
constexpr std::uint16_t isb_osdrop = 7;

constexpr std::size_t block_overhead = 12;
constexpr std::size_t max_interfaces = 4096;

template <typename Visit>
void for_each_option(Cursor in, std::endian order, Visit visit) {
  while (const std::uint16_t code = in.u16()) {
    const std::size_t length = in.u16();
    const Bytes value = in.take(length);
    if (!in.ok()) return;
    visit(code, Cursor{value, order});
    in.skip(-length % 4);
  }
}

/// An interface as one section describes it.
struct Description {
  Frame model;
  std::uint64_t ticks_per_second = 1'000'000;
  std::int64_t offset_seconds = 0;
  std::uint64_t dropped = 0;

  void set_resolution(std::uint8_t code) {
    const bool binary = (code & 0x80) != 0;
    ticks_per_second = 1;
    for (int power = std::min(code & 0x7F, binary ? 63 : 19); power > 0; --power) {
      ticks_per_second *= binary ? 2 : 10;
    }
  }

  Time time_of(std::uint64_t ticks) const {
    __extension__ using Wide = __int128;
    constexpr std::int64_t giga = 1'000'000'000;
    const Wide scaled = ticks_per_second == giga        ? Wide{ticks}
                        : ticks_per_second == 1'000'000 ? Wide{ticks} * 1000
                                                        : Wide{ticks} * giga / ticks_per_second;
    const Wide time = scaled + Wide{offset_seconds} * giga;
    if (time < 0 || time > end_of_time.time_since_epoch().count()) return Frame::no_time;
    return Time{Duration{static_cast<std::int64_t>(time)}};
  }
};

class PcapngReader final : public Reader {
 public:
  explicit PcapngReader(Input input) : Reader(std::move(input)) {}

 private:
  std::size_t parse(Bytes bytes) override {
    for (std::size_t taken = 0;; taken += wanted_) {
      const Bytes rest = bytes.subspan(taken);
      wanted_ = block_overhead;
      if (rest.size() < wanted_) return taken;
      if (is_pcapng(rest)) {
        const bool big = Cursor{rest}.skip(8).u32() == byte_order_magic;
        order_ = big ? std::endian::big : std::endian::little;
      }
      Cursor in{rest, order_};
      const std::uint32_t type = in.u32();
      wanted_ = in.u32();
      if (wanted_ < block_overhead || wanted_ % 4 != 0 || wanted_ > max_record_size) {
        damage_ = fmt::format("a damaged block claims {} bytes", wanted_);
        return taken;
      }
      if (rest.size() < wanted_) return taken;
      const Cursor body{in.take(wanted_ - block_overhead), order_};
      if (in.u32() != wanted_ || !read_block(type, body)) {
        damage_ = "a block is damaged";
        return taken;
      }
    }
  }

  bool read_block(std::uint32_t type, Cursor in) {
    switch (type) {
      case section_header: section_.clear(); return in.u32() == byte_order_magic;
      case interface_description: return read_description(in);
      case interface_statistics: return read_statistics(in);
      case simple_packet: return read_simple_packet(in);
      case enhanced_packet: return read_packet(in.u32(), in);
      case obsolete_packet: {
        const std::uint16_t interface = in.u16();
        return read_packet(interface, in.skip(2));
      }
      default: return true;
    }
  }

  bool read_description(Cursor& in) {
    Description description;
    description.model.link = static_cast<LinkType>(in.u16());
    description.model.snap_length = in.skip(2).u32();
    std::string name = fmt::format("if{}", section_.size());
    for_each_option(in, order_, [&](std::uint16_t code, Cursor value) {
      const std::string_view text = as_text(value.rest());
      if (code == if_name && value.peek() != 0) name = printable(text.substr(0, text.find('\0')));
      if (code == if_tsresol) description.set_resolution(value.u8());
      if (code == if_tsoffset) description.offset_seconds = static_cast<std::int64_t>(value.u64());
    });
    if (!in.ok() || interfaces_.size() >= max_interfaces) return false;
    description.model.interface = interface_named(name);
    section_.push_back(description);
    return true;
  }

  /// A name that comes again in a later section is the same interface. Within one section, as
  /// after merging two hosts' eth0, it is another.
  std::uint16_t interface_named(const std::string& name) {
    for (int copy = 1;; ++copy) {
      const std::string unique = copy == 1 ? name : fmt::format("{}#{}", name, copy);
      const auto number = static_cast<std::uint16_t>(
          std::ranges::find(interfaces_, unique, &Interface::name) - interfaces_.begin());
      if (number == interfaces_.size()) interfaces_.push_back({unique, 0});
      const auto taken = [&](const Description& other) { return other.model.interface == number; };
      if (std::ranges::none_of(section_, taken)) return number;
    }
  }

  bool read_statistics(Cursor& in) {
    const std::uint32_t interface = in.u32();
    if (interface >= section_.size()) return false;
    std::uint64_t dropped = 0;
    for_each_option(in.skip(8), order_, [&](std::uint16_t code, Cursor value) {
      if (code == isb_ifdrop || code == isb_osdrop) dropped += value.u64();
    });
    Description& description = section_[interface];
    if (dropped > description.dropped) {  // the counters are totals
      interfaces_[description.model.interface].dropped += dropped - description.dropped;
      description.dropped = dropped;
    }
    return true;
  }

  bool read_packet(std::uint32_t interface, Cursor& in) {
    const std::uint64_t high = in.u32();
    const std::uint64_t ticks = high << 32 | in.u32();
    const std::uint32_t captured = in.u32();
    const std::uint32_t wire_length = in.u32();
    const Bytes bytes = in.take(captured);
    if (!in.ok() || interface >= section_.size()) return false;
    Frame& frame = frames_.emplace_back(section_[interface].model);
    frame.time = section_[interface].time_of(ticks);
    frame.bytes = bytes;
    frame.wire_length = std::max(wire_length, captured);
    return true;
  }

  bool read_simple_packet(Cursor& in) {
    const std::uint32_t wire_length = in.u32();
    if (!in.ok() || section_.empty()) return false;
    Frame& frame = frames_.emplace_back(section_.front().model);
    frame.time = Frame::no_time;
    frame.bytes = slice(in.rest(), 0, wire_length);
    frame.wire_length = wire_length;
    return true;
  }

  std::endian order_ = std::endian::little;
  std::vector<Description> section_;
};

}  // namespace

bool is_pcapng(Bytes start) { return Cursor{start}.u32() == section_header; }

std::unique_ptr<Reader> open_pcapng(Input input) {
  return std::make_unique<PcapngReader>(std::move(input));
}

}  // namespace spanwise::capture
