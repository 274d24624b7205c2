#include <gmock/gmock.h>
#include <pcap/pcap.h>

#include "simulator/encapsulations.hpp"
#include "simulator/wire.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/capture/reader.hpp"
#include "support/process.hpp"

namespace spanwise::test {
namespace {

using Record = std::tuple<std::int64_t, sim::Buffer, std::uint32_t>;

struct Read {
  std::vector<Record> records;
  std::vector<capture::Frame> frames;
  std::vector<capture::Interface> interfaces;
  std::string damage;
};

Read read_ours(const std::string& path) {
  Read read;
  const auto reader = capture::Reader::open(capture::Input{capture::Location{path}});
  for (auto frames = reader->next(); !frames.empty(); frames = reader->next()) {
    for (const capture::Frame& frame : frames) {
      read.records.emplace_back(frame.time.time_since_epoch().count(),
                                sim::Buffer{frame.bytes.begin(), frame.bytes.end()},
                                frame.wire_length);
      read.frames.push_back(frame);
    }
  }
  read.interfaces = reader->interfaces();
  read.damage = reader->damage();
  return read;
}

std::vector<Record> read_by_libpcap(const std::string& path) {
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  pcap_t* const handle = pcap_open_offline_with_tstamp_precision(
      path.c_str(), PCAP_TSTAMP_PRECISION_NANO, error.data());
  std::vector<Record> records;
  pcap_pkthdr* header = nullptr;
  const u_char* data = nullptr;
  while (pcap_next_ex(handle, &header, &data) == 1) {
    records.emplace_back(header->ts.tv_sec * 1'000'000'000 + header->ts.tv_usec,
                         sim::Buffer{data, data + header->caplen}, header->len);
  }
  pcap_close(handle);
  return records;
}

class Reader : public testing::Test {
 protected:
  /// Several times the reader's window, with frames larger than it too.
  Reader() {
    sim::PcapFile file{folder / "in.pcap"};
    for (std::size_t i = 0; i < 1000; ++i) {
      const sim::Buffer frame(i == 500 ? 200'000 : 60 + i, static_cast<std::uint8_t>(i));
      file.add(Time{1'700'000'000s + 1'234'567ns * i}, frame);
    }
  }

  Read read_bytes(const sim::Buffer& bytes) {
    write_file(folder / "made", as_text(bytes));
    return read_ours(folder / "made");
  }

  Folder folder;
};

TEST_F(Reader, AgreesWithLibpcapOnWhatEditcapWrites) {
  for (const std::string options :
       {"-F nsecpcap", "-F pcap", "-F modpcap", "-F pcapng", "-F pcapng -s 64"}) {
    shell("editcap " + options + " in.pcap out", folder.path());
    const std::vector<Record> expected = read_by_libpcap(folder / "out");
    EXPECT_EQ(expected.size(), 1000U);
    EXPECT_TRUE(read_ours(folder / "out").records == expected) << options;
  }
}

class Compressed : public Reader, public testing::WithParamInterface<std::string> {
 protected:
  /// Of what the command writes, with the tool as $z.
  Read read_from(const std::string& command) {
    shell("z=" + GetParam() + "; (" + command + ") >out.pcap", folder.path());
    return read_ours(folder / "out.pcap");
  }

  std::vector<Record> plain() { return read_by_libpcap(folder / "in.pcap"); }
};

INSTANTIATE_TEST_SUITE_P(By, Compressed, testing::Values("gzip", "zstd", "xz", "bzip2", "lz4"));

TEST_P(Compressed, IsToldByContent) {
  const Read read = read_from("$z <in.pcap");
  EXPECT_TRUE(read.records == plain());
  EXPECT_EQ(read.damage, "");
}

TEST_P(Compressed, MayComeInSeveralStreamsWithPadding) {
  const Read read = read_from(
      "head -c 999 in.pcap | $z; : | $z; tail -c +1000 in.pcap | $z; head -c 512 /dev/zero");
  EXPECT_TRUE(read.records == plain());
  EXPECT_EQ(read.damage, "");
}

TEST_P(Compressed, IsReadUpToACutOrToWhatDoesNotBelong) {
  const Read cut = read_from("$z <in.pcap | tee whole; head -c 12 whole");
  EXPECT_TRUE(cut.records == plain());
  EXPECT_THAT(cut.damage, testing::HasSubstr("cut short"));
  const Read followed = read_from("$z <in.pcap; echo done");
  EXPECT_TRUE(followed.records == plain());
  EXPECT_THAT(followed.damage, testing::HasSubstr("something else follows"));
}

TEST_F(Reader, RefusesACompressionWindowBeyondTheLimit) {
  const auto read_with = [&](const std::string& tool) {
    shell("cat in.pcap | " + tool + " >out.pcap", folder.path());
    return read_ours(folder / "out.pcap").records.size();
  };
  for (const char* const tool : {"xz --lzma2=dict=128MiB,mf=hc3", "zstd --long=27"})
    EXPECT_EQ(read_with(tool), 1000U) << tool;
  for (const char* const tool : {"xz --lzma2=dict=192MiB,mf=hc3", "zstd --long=28"}) {
    EXPECT_THAT([&] { read_with(tool); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("128 MiB")))
        << tool;
  }
}

TEST_F(Reader, ReadsBigEndianPcap) {
  const Read read =
      read_bytes(hex("a1b2c3d4 0002 0004 00000000 00000000 0000ffff 00000001 00000002 00000003 "
                     "00000002 00000040 abcd"));
  EXPECT_THAT(read.records, testing::ElementsAre(Record{2'000'003'000, hex("abcd"), 64}));
}

TEST_F(Reader, FollowsPcapngSectionsOfEitherByteOrder) {
  const Read read = read_bytes(hex(
      // Big-endian: raw IP on "wan", ticks of 2^-10 s, 100 s of offset; a packet; 9 dropped.
      "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c"
      "00000001 00000034 0065 0000 00000060 0002 0003 77616e00 0009 0001 8a000000 000e 0008 "
      "0000000000000064 00000000 00000034"
      "00000006 00000024 00000000 00000000 00000600 00000001 00000001 45000000 00000024"
      "00000005 00000028 00000000 00000000 00000000 0005 0008 0000000000000009 00000000 00000028"
      // Little-endian: an unnamed Ethernet interface, an unknown block and a packet.
      "0a0d0d0a 1c000000 4d3c2b1a 01000000 ffffffffffffffff 1c000000"
      "01000000 14000000 0100 0000 00000000 14000000"
      "ad0b0000 10000000 00000000 10000000"
      "06000000 24000000 00000000 00000000 07000000 02000000 05000000 abcd0000 24000000"));
  EXPECT_THAT(read.records, testing::ElementsAre(Record{101'500'000'000, hex("45"), 1},
                                                 Record{7000, hex("abcd"), 5}));
  EXPECT_EQ(read.frames.at(0).link, capture::LinkType::raw);
  EXPECT_EQ(read.frames.at(0).snap_length, 96U);
  EXPECT_EQ(read.frames.at(1).interface, 1);
  EXPECT_EQ(read.interfaces.at(0).name, "wan");
  EXPECT_EQ(read.interfaces.at(0).dropped, 9U);
  EXPECT_EQ(read.damage, "");
}

TEST_F(Reader, GivesAllThatPrecedesACut) {
  for (const std::string format : {"nsecpcap", "pcapng"}) {
    shell("editcap -F " + format + " in.pcap whole; head -c 100001 whole >cut", folder.path());
    const Read read = read_ours(folder / "cut");
    EXPECT_TRUE(read.records == read_by_libpcap(folder / "cut"));
    EXPECT_EQ(read.damage, "it ends in mid-packet");
  }
}

TEST_F(Reader, RefusesARecordOfAbsurdSize) {
  const Read read =
      read_bytes(hex("a1b2c3d4 0002 0004 00000000 00000000 0000ffff 00000001 00000002 00000003 "
                     "7fffffff 7fffffff"));
  EXPECT_THAT(read.damage, testing::HasSubstr("claims 2147483647 bytes"));
}

}  // namespace
}  // namespace spanwise::test
