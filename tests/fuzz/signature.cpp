// A signature, held against ISA-L's CRC; and a controller identifier as text.
#include "spanwise/ippms/signature.hpp"

#include "fuzz.hpp"
#include "spanwise/ippms/controller.hpp"
#include "spanwise/ippms/stamp.hpp"

void spanwise::test::fuzz(Bytes input) {
  if (ippms::Signature stamp; ippms::decode_stamp(input, stamp)) ippms::encode_stamp(stamp);

  std::vector<std::uint8_t> bytes{input.begin(), input.end()};
  bytes.resize(ippms::signature_size);
  const std::uint32_t crc = ippms::crc32(slice(bytes, 0, 28));
  const bool plausible = ippms::may_be_signature(bytes);
  require(ippms::decode(bytes).has_value() == (plausible && crc == Cursor{bytes}.skip(28).u32()));

  store(bytes, 28, crc);
  const std::optional<ippms::Signature> signature = ippms::decode(bytes);
  require(signature.has_value() == plausible);
  if (signature) {
    require(ippms::decode(ippms::encode(*signature)) == signature);
    ippms::Controller controller;
    controller.add(signature->controller);
    require(!controller.identities().empty());
  }
  for (const ippms::ControllerId& id : ippms::parse_controller(as_text(input))) ippms::describe(id);
}
