#include "spanwise/ippms/screen.hpp"

#include "crc_check.hpp"
#include "places.hpp"

namespace spanwise::ippms {

void Screen::add(const packet::Packet& packet, std::size_t number) {
  std::uint32_t count = count_;
  find_place(packet, [&](Bytes bytes) {
    candidates_[count] = {bytes.data(), number};
    count += may_be_signature(bytes) ? 1 : 0;
    return false;
  });
  if (uses_port(packet, stamp_ports_)) candidates_[count++] = {nullptr, number};
  count_ = count;
}

[[gnu::noinline, gnu::flatten]] void Screen::each_suspect(
    absl::FunctionRef<void(std::size_t)> visit) const {
  for (const auto& [bytes, number] : std::span{candidates_}.first(count_)) {
    if (!bytes || has_valid_crc(SignatureBytes{bytes, signature_size})) [[unlikely]]
      visit(number);
  }
}

}  // namespace spanwise::ippms
