// The pcap format (draft-ietf-opsawg-pcap).
#include <optional>

#include "formats.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/prefetch.hpp"

namespace spanwise::capture {
namespace {

constexpr std::size_t file_header_size = 24;

struct Dialect {
  std::endian order;
  Duration tick;
  std::size_t record_header_size;
};

std::optional<Dialect> dialect_of(Bytes start) {
  for (const std::endian order : {std::endian::little, std::endian::big}) {
    switch (Cursor{start, order}.u32()) {
      case 0xA1B2'C3D4: return Dialect{order, 1us, 16};
      case 0xA1B2'3C4D: return Dialect{order, 1ns, 16};
      case 0xA1B2'CD34: return Dialect{order, 1us, 24};  // Kuznetzov's, written by some routers
      default: break;
    }
  }
  return std::nullopt;
}

class PcapReader final : public Reader {
 public:
  PcapReader(Input input, Dialect dialect, Frame model)
      : Reader(std::move(input)), dialect_(dialect), model_(model) {
    interfaces_.emplace_back();
  }

 private:
  std::size_t parse(Bytes bytes) override {
    return dialect_.order == std::endian::little ? parse_in<std::endian::little>(bytes)
                                                 : parse_in<std::endian::big>(bytes);
  }

  template <std::endian Order>
  std::size_t parse_in(Bytes bytes) {
    const Frame model = model_;
    const Duration tick = dialect_.tick;
    const std::size_t header_size = dialect_.record_header_size;
    std::size_t wanted = header_size;
    Bytes rest = bytes;
    while (rest.size() >= header_size) {
      // Each record tells where the next one is, so the processor cannot read ahead by itself.
      prefetch_onward(rest.data(), 1024, 128);
      Cursor in{rest.first<16>(), Order};
      const std::chrono::seconds seconds{in.u32()};
      const Duration fraction = in.u32() * tick;
      const std::uint32_t captured = in.u32();
      const std::uint32_t wire_length = std::max(in.u32(), captured);
      // Zeros are what a file holds where it was allocated and never written.
      if (captured > max_record_size || wire_length == 0) [[unlikely]] {
        damage_ = fmt::format("a damaged record claims {} bytes", std::size_t{captured});
        break;
      }
      if (rest.size() - header_size < captured) {
        wanted += captured;
        break;
      }
      frames_.emplace_back(Time{seconds + fraction}, Bytes{rest.data() + header_size, captured},
                           wire_length, model.snap_length, model.link);
      rest = rest.subspan(header_size + captured);
    }
    wanted_ = wanted;
    return bytes.size() - rest.size();
  }

  Dialect dialect_;
  Frame model_;
};

}  // namespace

bool is_pcap(Bytes start) { return dialect_of(start).has_value(); }

std::unique_ptr<Reader> open_pcap(Input input) {
  const bool whole = input.fill(file_header_size);
  const std::optional<Dialect> dialect = dialect_of(input.available());
  if (!whole || !dialect) {
    throw Error("{} ends inside its pcap header. Copy it again.", input.name());
  }
  Cursor in{input.available(), dialect->order};
  Frame model;
  model.snap_length = in.skip(16).u32();
  model.link = static_cast<LinkType>(in.u32() & 0xFFFF);  // the high bits describe the FCS
  input.consume(file_header_size);
  return std::make_unique<PcapReader>(std::move(input), *dialect, model);
}

}  // namespace spanwise::capture
