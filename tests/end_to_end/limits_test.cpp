// The caps of docs/limits.md, each met with little memory and time to spare.
#include <fmt/core.h>

#include "simulator/encapsulations.hpp"
#include "simulator/wire.hpp"
#include "support/daemons.hpp"

namespace spanwise::test {
namespace {

using testing::HasSubstr;

class Limits : public Daemons {
 protected:
  Limits() {
    add(sim::Kind::udp);
    // A sanitizer reserves terabytes.
    if (!sanitized) launcher = {"prlimit", "--data=300000000", "--cpu=10"};
  }

  void append(const std::string& file, const std::string& digits) {
    write_file(folder / file, read_file(folder / file) + std::string{as_text(hex(digits))});
  }

  static std::string message(std::size_t domain, const std::string& sets) {
    const std::string header =
        fmt::format("000a {:04x} 00000000 00000000 {:08x}", 16 + hex(sets).size(), domain);
    return std::string{as_text(hex(header + sets))};
  }
};

TEST_F(Limits, OfARecordAndABlock) {
  truth();
  shell("editcap -F pcapng c.pcap c.pcapng", folder.path());
  append("b.pcap", "00000000 00000000 ffffff7f ffffff7f");
  append("c.pcapng", "06000000 f0ffff7f 00000000");
  files = {"a.pcap", "b.pcap", "c.pcapng"};
  const Answer answer = analyse();
  expect_truth(answer);
  for (const char* const file : {"b.pcap", "c.pcapng"})
    EXPECT_THAT(answer.json["findings"].dump(), HasSubstr(file + std::string{" is incomplete"}));
}

TEST_F(Limits, OfADecompressedRecord) {
  truth();
  append("b.pcap", "00000000 00000000 00000040 00000040");
  shell("(cat b.pcap; head -c 1G /dev/zero) | zstd -1 >b.zst", folder.path());
  files = {"a.pcap", "b.zst", "c.pcap"};
  EXPECT_THAT(analyse().message("truncated-capture"), HasSubstr("claims 1073741824 bytes"));
}

TEST_F(Limits, OfACompressionWindow) {
  truth();
  for (const std::string tool : {"zstd --long=31", "xz --lzma2=dict=512MiB,mf=hc3"}) {
    shell("cat b.pcap | " + tool + " >b.packed", folder.path());
    files = {"a.pcap", "b.packed"};
    const Outcome outcome = spanwise({});
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr("more than 128 MiB")) << tool;
  }
}

TEST_F(Limits, OfNesting) {
  scenario.tap("c").encapsulation.wrap = [first = true](sim::Buffer ip) mutable {
    for (int depth = std::exchange(first, false) ? 3000 : 20; depth > 0; --depth)
      ip = join(
          hex(fmt::format("4500 {:04x} 00000000 4004 0000 c0000201 c0000202", ip.size() + 20)), ip);
    return sim::in_ethernet(ip);
  };
  const Answer answer = analyse();
  EXPECT_EQ(answer.json["points"][0]["frames"]["too_deep"], 1);
  EXPECT_EQ(answer.losses(), true_losses());
}

TEST_F(Limits, OfPoints) {
  truth();
  shell("mkdir many; for i in {1..65}; do cp a.pcap many/$i.pcap; done", folder.path());
  for (int i = 1; i <= 64; ++i) files.push_back(fmt::format("many/{}.pcap", i));
  EXPECT_EQ(analyse().json["points"].size(), 64U);
  files.emplace_back("many/65.pcap");
  const Outcome outcome = spanwise({});
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("64"));
}

TEST_F(Limits, OfStreamsAndPacketsShedWithoutFalseLoss) {
  const int dropped =
      std::stoi(shell("spanwise-load . 600000 passive --flows 600000", folder.path()));
  for (const Command& limit : {Command{"--max-streams", "20000"},
                               Command{"--max-streams", "20000", "--max-packets", "1000"}}) {
    const Outcome outcome = run(
        launcher + Command{"spanwise", "analyze", "a.pcap", "b.pcap", "--format", "json"} + limit,
        folder.path());
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const Answer answer{outcome.out};
    EXPECT_GT(answer.finding("limit-reached")["count"], 0);
    EXPECT_LE(answer.losses()["a>b"], dropped);
  }
}

TEST_F(Limits, OfDomainsAndTemplates) {
  start_collector({});
  {
    const Socket socket{urls[0]};
    for (std::size_t id = 256; id < 256 + 300; ++id)
      socket.send(message(0, fmt::format("0002 000c {:04x} 0001 0008 0004", id)));
    for (std::size_t domain = 0; domain < 1000; ++domain) socket.send(message(domain, ""));
  }
  const Answer answer = stop_collector();
  EXPECT_EQ(answer.finding("template-limit")["count"], 300 - 256);
  EXPECT_EQ(answer.finding("domain-limit")["count"], 1000 - 16);
}

TEST_F(Limits, OfAConfigurationFile) {
  const Outcome outcome = run(launcher + Command{"spanwise", "collect", "--config", "/dev/zero"});
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("larger than 1 MiB"));
}

TEST_F(Limits, OfPointsDoNotHoldForLocalStatistics) {
  constexpr int receivers = 100;
  add(sim::Kind::ippms);
  run(probe("c", {"--local-statistics", "-w", "c.ipfix"}), folder.path());
  const Json alone = Json::parse(
      shell("spanwise analyze c.ipfix --format json", folder.path()))["local_statistics"][0];
  ASSERT_GT(alone["lost"], 0);
  start_collector({});
  shell(fmt::format("seq {} | xargs -P2 -I@ spanwise-probe -r c.pcap --point r@ --local-statistics "
                    "--export {}",
                    receivers, urls[0]),
        folder.path());
  const Answer answer = stop_collector();
  ASSERT_EQ(answer.json["local_statistics"].size(), receivers);
  for (const Json& entry : answer.json["local_statistics"]) EXPECT_EQ(entry["lost"], alone["lost"]);
  EXPECT_THAT(answer.codes(), testing::IsEmpty());
}

}  // namespace
}  // namespace spanwise::test
