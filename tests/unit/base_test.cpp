#include <gtest/gtest.h>

#include "spanwise/base/bytes.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/base/time.hpp"

namespace spanwise {
namespace {

using std::chrono::sys_days;

TEST(Cursor, ReadsBothByteOrdersAndFailsForGoodPastTheEnd) {
  const std::array<std::uint8_t, 5> bytes{1, 2, 3, 4, 5};
  EXPECT_EQ(Cursor{bytes}.u32(), 0x01020304U);
  EXPECT_EQ((Cursor{bytes, std::endian::little}.u16()), 0x0201);
  Cursor in{bytes};
  EXPECT_EQ(in.skip(4).u16(), 0);
  EXPECT_EQ(in.u8(), 0);
  EXPECT_FALSE(in.ok());
}

TEST(Ntp, HasTheEpochOfRfc868) {
  EXPECT_EQ(to_ntp(Time{500ms}), 2'208'988'800ULL << 32 | 0x8000'0000);
}

TEST(Ntp, KeepsEveryNanosecond) {
  for (Duration part = 0ns; part < 1s; part += 999'983ns) {
    const Time time = sys_days{2026y / 3 / 1} + part;
    EXPECT_EQ(from_ntp(to_ntp(time), time), time);
  }
}

TEST(Ntp, TakesTheEraNearestToTheObservation) {
  const Time wrap = sys_days{2036y / 2 / 7} + 6h + 28min + 16s;  // RFC 5905, figure 4
  EXPECT_EQ(to_ntp(wrap), 0U);
  EXPECT_EQ(from_ntp(5ULL << 32, wrap - 1s), wrap + 5s);
  EXPECT_EQ(from_ntp(0xFFFF'FFFFULL << 32, wrap + 1s), wrap - 1s);
}

TEST(Durations, NeedAUnit) {
  EXPECT_EQ(parse_duration("1.5ms"), 1500us);
  EXPECT_EQ(parse_duration("-2 h"), -2h);
  EXPECT_EQ(parse_duration("0"), 0ns);
  for (const char* const wrong : {"3", "s", "3 weeks", "", "1e30s", "nans"}) {
    EXPECT_THROW(parse_duration(wrong), UsageError) << wrong;
  }
}

TEST(Durations, AreShownToThreeDigits) {
  EXPECT_EQ(format_duration(999ns), "999 ns");
  EXPECT_EQ(format_duration(999'700ns), "1.00 ms");
  EXPECT_EQ(format_duration(-12'345us), "-12.3 ms");
  EXPECT_EQ(format_duration(90min), "1.50 h");
}

TEST(Times, AreShownAsRfc3339) {
  EXPECT_EQ(format_time(sys_days{2024y / 2 / 29} + 23h + 59s + 7ns),
            "2024-02-29T23:00:59.000000007Z");
}

TEST(Text, FromOutsideCannotControlATerminal) {
  EXPECT_EQ(printable("zürich\x1b[2J\xff\xc2\x9b"), "zürich\\x1b[2J\\xff\\xc2\\x9b");
}

TEST(Text, FromOutsideIsNoFormulaInASpreadsheet) {
  EXPECT_EQ(csv_text("=1+1"), "'=1+1");
  EXPECT_EQ(csv_text(" @x"), "' @x");
  EXPECT_EQ(csv_text("a,\"b\""), "\"a,\"\"b\"\"\"");
}

TEST(Text, NeverRoundsALossToZero) {
  EXPECT_EQ(format_percent(4e-6), "0.0004%");
  EXPECT_EQ(format_percent(0.0192), "1.92%");
  EXPECT_EQ(format_count(1'234'567), "1,234,567");
}

}  // namespace
}  // namespace spanwise
