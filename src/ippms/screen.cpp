#include "spanwise/ippms/screen.hpp"

#include "crc_check.hpp"
#include "places.hpp"

namespace spanwise::ippms {

void Screen::add(const packet::Packet& packet, std::size_t number) {
  std::size_t count = count_;
  const auto list = [&](const std::uint8_t* place, bool stays) {
    places_[count] = place;
    numbers_[count] = number;
    count += stays ? 1 : 0;
  };
  find_place(packet, [&](SignatureBytes bytes) {
    list(bytes.data(), may_be_signature(bytes));
    return false;
  });
  if (uses_port(packet, stamp_ports_)) list(nullptr, true);
  count_ = count;
}

[[gnu::noinline, gnu::flatten]] void Screen::each_suspect(
    absl::FunctionRef<void(std::size_t)> visit) const {
  for (std::size_t i = 0; i < count_; ++i) {
    if (!places_[i] || has_valid_crc(SignatureBytes{places_[i], signature_size})) [[unlikely]]
      visit(numbers_[i]);
  }
}

}  // namespace spanwise::ippms
