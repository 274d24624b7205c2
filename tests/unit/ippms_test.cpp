#include <gmock/gmock.h>

#include "simulator/encapsulations.hpp"
#include "simulator/wire.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/ippms/controller.hpp"
#include "spanwise/ippms/locate.hpp"
#include "spanwise/ippms/screen.hpp"

namespace spanwise::test {
namespace {

using ippms::ControllerFormat;
using ippms::Place;

/// Table 7 of O.211, filled in by hand: NTP time, 10 us, controller 192.0.2.1 UDP 5000.
sim::Buffer sample() {
  return hex("c0c0 00 00 00000001 e93c7f0080000000 c0000201 11 1388 000000 0007 6211762f");
}

sim::Buffer with_crc(sim::Buffer bytes) {
  store(bytes, 28, ippms::crc32(slice(bytes, 0, 28)));
  return bytes;
}

TEST(Crc, IsCrc32Bzip2) {
  EXPECT_EQ(ippms::crc32(as_bytes("123456789")), 0xFC891918);  // the CRC catalogue's check value
  EXPECT_EQ(ippms::crc32(join(sim::Buffer(40), hex("00000028"))), 0x864D7F99);  // an AAL5 cell
}

TEST(Signature, HasTheLayoutOfSection8) {
  const ippms::Signature signature{
      .timestamp = 0xE93C'7F00'8000'0000,
      .sequence = 1,
      .flow_id = 7,
      .clock_code = 4,
      .absolute = true,
      .controller = ippms::parse_controller("udp:192.0.2.1:5000").front()};
  EXPECT_THAT(ippms::encode(signature), testing::ElementsAreArray(sample()));
  EXPECT_EQ(ippms::decode(sample()), signature);
}

TEST(Signature, KeepsTheOtherFieldsAndIgnoresTheReservedOnes) {
  const auto signature = ippms::decode(
      with_crc(hex("79bf 2a ff fffffffe 0000000000000009 00112233445566778899 ffff 00000000")));
  EXPECT_FALSE(signature->absolute);
  EXPECT_EQ(signature->clock_code, 7);
  EXPECT_TRUE(signature->extended);
  EXPECT_EQ(signature->controller.format, ControllerFormat::proprietary);
  EXPECT_EQ(signature->metric_id, 42);
  EXPECT_EQ(signature->sequence, 0xFFFF'FFFE);
  EXPECT_EQ(ippms::decode(ippms::encode(*signature)), signature);
}

TEST(Signature, IsRefusedForAnyWrongBitAnotherVersionOrAReservedFormat) {
  for (std::size_t bit = 0; bit < 256; ++bit) {
    sim::Buffer bytes = sample();
    bytes[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
    EXPECT_FALSE(ippms::decode(bytes)) << bit;
  }
  for (const int control : {0xC2C0, 0xC000, 0xC1C0}) {
    sim::Buffer bytes = sample();
    store(bytes, 0, static_cast<std::uint16_t>(control));
    EXPECT_FALSE(ippms::decode(with_crc(bytes))) << control;
  }
}

TEST(ClockCode, FollowsTable10) {
  EXPECT_EQ(ippms::clock_uncertainty(0), std::nullopt);
  EXPECT_EQ(ippms::clock_uncertainty(1), 10ns);
  EXPECT_EQ(ippms::clock_uncertainty(4), 10us);
  EXPECT_EQ(ippms::clock_uncertainty(7), 10ms);
  EXPECT_EQ(ippms::clock_code_for(11us), 5);
  EXPECT_EQ(ippms::clock_code_for(1s), 0);
}

TEST(Controller, CodesAllSixFormats) {
  const auto coded = [](const char* text) {
    sim::Buffer bytes;
    for (const ippms::ControllerId& id : ippms::parse_controller(text)) {
      bytes.push_back(static_cast<std::uint8_t>(id.format));
      bytes = join(bytes, {id.value.begin(), id.value.end()});
    }
    return bytes;
  };
  EXPECT_EQ(coded("operator:ACME/DEU"), hex("01 41434d452020 2f 444555"));
  EXPECT_EQ(coded("enterprise:32473"), hex("02 00007ed9 000000000000"));
  EXPECT_EQ(coded("tcp:192.0.2.1:862"), hex("03 c0000201 06 035e 000000"));
  EXPECT_EQ(coded("udp:[2001:db8::9:1]:862"),
            hex("04 20010db8000000000000 05 000000090001 11 035e 00"));
  EXPECT_EQ(coded("proprietary:cafe"), hex("06 cafe0000000000000000"));
  EXPECT_THROW(coded("udp:nowhere:1"), UsageError);
}

TEST(Controller, JoinsTheHalvesOfAnIpv6Address) {
  const std::vector<ippms::ControllerId> halves =
      ippms::parse_controller("udp:[2001:db8::9:1]:862");
  ippms::Controller controller;
  controller.add(halves.at(1));
  EXPECT_THAT(controller.identities(), testing::ElementsAre("ipv6-end:00000009000111035e00"));
  controller.add(ippms::parse_controller("operator:ACME/DEU").front());
  controller.add(halves.at(0));
  EXPECT_THAT(controller.identities(),
              testing::ElementsAre("operator:ACME/DEU", "udp:[2001:db8::9:1]:862"));
}

std::pair<Place, std::uint32_t> locate_in(const sim::Buffer& frame) {
  packet::Packet packet;
  packet::decode({{}, frame, static_cast<std::uint32_t>(frame.size())}, {}, packet);
  ippms::Signature signature;
  const ippms::Location location = ippms::locate(packet, signature);
  ippms::Screen screen{{}};
  screen.add(packet, 7);
  bool suspected = false;
  screen.each_suspect([&](std::size_t number) { suspected = number == 7; });
  EXPECT_EQ(suspected, static_cast<bool>(location));
  return {location.place, location.offset};
}

std::pair<Place, std::uint32_t> locate_in(sim::Kind kind, const sim::Buffer& payload) {
  return locate_in(encapsulation("FcsAndTrailer")
                       .wrap(sim::ip_packets({.kind = kind, .payload = payload}).front()));
}

TEST(Locate, LooksAfterEachHeaderAndAtTheTailOfTheIpPacket) {
  using sim::Kind;
  const sim::Buffer padding(20);
  const sim::Buffer rtp =
      hex("9160 0001 00000000 00000001 00000002 bede0001 00000000");  // a CSRC and an extension
  EXPECT_EQ(locate_in(Kind::udp, join(sample(), padding)), std::pair(Place::after_udp, 8U));
  EXPECT_EQ(locate_in(Kind::udp, join(join(rtp, sample()), padding)),
            std::pair(Place::after_rtp, 32U));
  EXPECT_EQ(locate_in(Kind::tcp, join(sample(), padding)), std::pair(Place::after_tcp, 32U));
  EXPECT_EQ(locate_in(Kind::udp, join(padding, sample())), std::pair(Place::tail, 28U));
  EXPECT_EQ(locate_in(Kind::ping, join(padding, sample())), std::pair(Place::tail, 28U));
  EXPECT_EQ(locate_in(Kind::udp, join(join(padding, sample()), padding)).first, Place::nowhere);
}

TEST(Locate, FindsASignatureInAFrameWithNoIpHeader) {
  const sim::Buffer header = hex("020000000002 020000000001 88b5");
  EXPECT_EQ(locate_in(join(join(header, sample()), sim::Buffer(14))),
            std::pair(Place::after_link, 0U));
  EXPECT_EQ(locate_in(join(join(join(header, sim::Buffer(14)), sample()), hex("deadbeef"))),
            std::pair(Place::tail, 14U));
}

}  // namespace
}  // namespace spanwise::test
