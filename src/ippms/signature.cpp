#include "spanwise/ippms/signature.hpp"

#include <isa-l/crc.h>

#include "crc_check.hpp"

namespace spanwise::ippms {
namespace {

constexpr std::size_t covered_size = 28;

// The draft gives the order and widths of the control fields; they are read from the top bit down.
constexpr unsigned tsf_shift = 15;
constexpr unsigned tsc_shift = 12;
constexpr unsigned ext_shift = 11;
constexpr unsigned cif_shift = 6;

constexpr std::array<Duration, 7> accuracies{10ns, 50ns, 500ns, 10us, 50us, 500us, 10ms};

}  // namespace

std::uint32_t crc32(Bytes bytes) { return crc32_ieee(0, bytes.data(), bytes.size()); }

std::array<std::uint8_t, signature_size> encode(const Signature& signature) {
  const unsigned control = static_cast<unsigned>(signature.absolute) << tsf_shift |
                           (signature.clock_code & 7U) << tsc_shift |
                           static_cast<unsigned>(signature.extended) << ext_shift |
                           static_cast<unsigned>(signature.controller.format) << cif_shift;
  std::array<std::uint8_t, signature_size> out{};
  store(out, 0, static_cast<std::uint16_t>(control));
  store(out, 2, signature.metric_id);
  store(out, 4, signature.sequence);
  store(out, 8, signature.timestamp);
  std::ranges::copy(signature.controller.value, out.begin() + 16);
  store(out, 26, signature.flow_id);
  store(out, covered_size, crc32(slice(out, 0, covered_size)));
  return out;
}

bool decode(Bytes bytes, Signature& signature) {
  if (!may_be_signature(bytes) || !has_valid_crc(bytes.first<signature_size>())) return false;
  Cursor in{bytes.first<signature_size>()};
  const std::uint16_t control = in.u16();
  signature.absolute = (control >> tsf_shift & 1) != 0;
  signature.clock_code = control >> tsc_shift & 7;
  signature.extended = (control >> ext_shift & 1) != 0;
  signature.controller.format = static_cast<ControllerFormat>(control >> cif_shift & 7);
  signature.metric_id = in.u8();
  signature.sequence = in.skip(1).u32();
  signature.timestamp = in.u64();
  std::memcpy(signature.controller.value.data(), in.take(10).data(), 10);
  signature.flow_id = in.u16();
  return true;
}

std::optional<Signature> decode(Bytes bytes) {
  Signature signature;
  return decode(bytes, signature) ? std::optional{signature} : std::nullopt;
}

std::optional<Duration> clock_uncertainty(std::uint8_t clock_code) {
  if (clock_code == 0 || clock_code > accuracies.size()) return std::nullopt;
  return accuracies[clock_code - 1U];
}

std::uint8_t clock_code_for(Duration error) {
  const auto* const fit = std::ranges::lower_bound(accuracies, error);
  return fit == accuracies.end() ? 0 : static_cast<std::uint8_t>(fit - accuracies.begin() + 1);
}

}  // namespace spanwise::ippms
