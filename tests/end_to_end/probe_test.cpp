// What a probe writes, and what analyze makes of it.
#include <csignal>
#include <numeric>

#include "probe/selector.hpp"
#include "spanwise/base/text.hpp"
#include "support/daemons.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::HasSubstr;
using testing::Not;

class Probe : public Daemons {
 protected:
  Probe() {
    add_mixed_traffic();
    add(Kind::ippms).source_loss = 0.02;
  }
};

TEST(Bob, GivesTheValuesOfTheReferenceCodeWith32BitWords) {
  std::array<std::uint8_t, 28> counting{};
  std::iota(counting.begin(), counting.end(), 0);
  EXPECT_EQ(probe::bob_hash(as_bytes("123456789"), 0), 0x4BF83526U);
  EXPECT_EQ(probe::bob_hash(counting, 0x9A3F9A3F), 0xA47F12CBU);
}

TEST(KeyedHash, IsAesWithOrWithoutTheProcessorsHelp) {
  // The GCM specification's test case 1: with the zero key, the zero block becomes 66e94bd4...
  EXPECT_EQ(probe::KeyedHash{{}}(0), 0xD44B'E966U);
  const probe::KeyedHash hash{
      {43, 126, 21, 22, 40, 174, 210, 166, 171, 247, 21, 136, 9, 207, 79, 60}};
  std::vector<std::uint64_t> words;
  std::vector<std::uint64_t> expected;
  for (std::uint64_t word = 1; word != 0; word *= 6) {
    words.push_back(word);
    expected.push_back(hash.by_library(word));
    std::vector<std::uint64_t> hashed = words;
    hash.apply(hashed);
    EXPECT_EQ(hashed, expected);
  }
}

TEST_F(Probe, CountsWhatIsStillQueuedAtItsEndAsUnsent) {
  if (geteuid() != 0) GTEST_SKIP() << "capturing needs root";
  for (const std::string scheme : {"tcp", "nats"}) {
    const std::string port = free_port();
    Process probe{{"spanwise-probe", "-i", "lo", "--kernel-filter", "udp dst port " + port,
                   "--point", "a", "--export", scheme + "://127.0.0.1:" + free_port()},
                  folder.path()};
    ASSERT_TRUE(eventually([&] { return probe.err().find("watching") != std::string::npos; }));
    shell("spanwise-send 127.0.0.1 --rate 10000 --count 5000 --port " + port, folder.path());
    const std::string log = probe.stop(SIGTERM).err;
    EXPECT_THAT(log, testing::ContainsRegex("5,000 test .* 5,[0-9]{3} records unsent"));
  }
}

TEST_F(Probe, ReportsGiveTheSameAnswerAsCaptures) {
  const Answer by_captures = analyse();
  write_reports();
  const Answer by_reports = analyse();
  expect_truth(by_reports);
  EXPECT_EQ(by_reports.json["segments"], by_captures.json["segments"]);
  EXPECT_EQ(by_reports.json["streams"], by_captures.json["streams"]);
  EXPECT_THAT(by_reports.codes(), testing::IsEmpty());
}

TEST_F(Probe, ReportsMixWithCapturesAndNameTheirOwnPoint) {
  write_reports();
  shell("cat b.ipfix c.ipfix | gzip >both", folder.path());
  files = {"a.pcap", "both"};
  expect_truth(analyse());
}

TEST_F(Probe, ReportsSurviveMiddleboxesOffloadAndShortSnapLengths) {
  add(Kind::ippms).place = sim::Place::tail;
  scenario.flows.back().flow_id = 8;
  sim::Link& link = scenario.link("a");
  link.nat = link.shifts_sequence = true;
  link.clamps_mss = 1300;
  scenario.tap("a").coalesces = scenario.tap("b").doubles = true;
  scenario.tap("c").snap_length = 96;
  scenario.tap("c").offset = -3h;
  write_reports();
  const Answer answer = analyse();
  expect_truth(answer, 100us);
  EXPECT_THAT(answer.codes(),
              testing::IsSupersetOf({"nat", "sequence-shift", "mss-clamping", "offload",
                                     "mirror-duplicates", "signature-cut-off", "clock-offset"}));
}

TEST_F(Probe, ReportsOnlyTestPacketsByDefault) {
  write_reports({});
  const Answer answer = analyse();
  EXPECT_EQ(answer.segment("source>a")["entered"], 500);
  EXPECT_EQ(answer.json["passive_streams"], 0);
}

TEST_F(Probe, SamplesTheSamePacketsEverywhere) {
  scenario.link("b").loss = 0;
  scenario.flows.pop_back();
  for (const std::string hash : {"keyed", "bob"}) {
    write_reports({"--passive", "4", "--hash", hash});
    const Answer answer = analyse();
    EXPECT_EQ(answer.losses(), Losses{});
    EXPECT_THAT(answer.codes(), testing::IsEmpty());
    EXPECT_NEAR(answer.segment("b>c")["entered"].get<double>(),
                static_cast<double>(truth().at("b>c").entered) / 4, 100)
        << hash;
  }
}

TEST_F(Probe, SamplesAcrossNatAndOffloadWithoutFalseLoss) {
  scenario.link("b").loss = scenario.flows.back().source_loss = 0;
  scenario.link("a").nat = scenario.tap("a").coalesces = scenario.tap("c").coalesces = true;
  write_reports({"--passive", "4"});
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_GT(answer.segment("a>b")["entered"], 900);
}

TEST_F(Probe, ThatSelectsDifferentlyCausesNoLossAndKeepsItsKey) {
  scenario.link("b").loss = scenario.flows.back().source_loss = 0;
  write_file(folder / "key", "a-secret-of-ours\n");
  for (const Command& other :
       {Command{"--passive", "3"}, Command{"--passive", "2", "--key-file", "key"}}) {
    write_reports({"--passive", "2"});
    const Outcome outcome = run(probe("c", other + Command{"-w", "c.ipfix"}), folder.path());
    const Answer answer = analyse();
    EXPECT_EQ(answer.losses(), Losses{});
    EXPECT_THAT(answer.message("selection-differs"), HasSubstr("1 in 2"));
    EXPECT_THAT(outcome.err + read_file(folder / "c.ipfix"), Not(HasSubstr("a-secret")));
  }
}

TEST_F(Probe, CountsWhatItShedsAndCallsItUnwatched) {
  scenario.link("b").loss = scenario.flows.back().source_loss = 0;
  write_reports();
  run(probe("c", {"--passive", "1", "--max-reports", "600", "-w", "c.ipfix"}), folder.path());
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), Losses{});
  const Json tally = answer.json["points"][0]["export"];
  EXPECT_GT(answer.finding("reports-shed")["count"], 500);
  EXPECT_EQ(tally["shed"].get<int>() + tally["reports"].get<int>(), tally["observed"]);
}

TEST_F(Probe, SendsNoPayload) {
  write_reports();
  // The first twelve bytes of the payload of the first passive UDP packet.
  const std::string capture =
      shell("tcpdump -r a.pcap -c 1 -w - ip and udp port 9000", folder.path());
  EXPECT_THAT(read_file(folder / "a.ipfix"), Not(HasSubstr(capture.substr(24 + 16 + 42, 12))));
}

TEST_F(Probe, LocalStatisticsGiveLossAndDelayFromTheSender) {
  scenario.flows.erase(scenario.flows.begin(), scenario.flows.end() - 1);
  scenario.link("a").reordering = 0.05;
  scenario.tap("b").doubles = true;
  write_reports({"--local-statistics", "--interval", "1s"});
  files = {"b.ipfix"};
  const Json local = analyse().json["local_statistics"].at(0);
  EXPECT_EQ(local["flow_id"], 7);
  EXPECT_EQ(local["entered"], 500);
  EXPECT_EQ(local["lost"], truth().at("source>a").lost);
  EXPECT_NEAR(local["delay_ns"]["mean"].get<double>(),
              static_cast<double>((sim::host_delay + truth().at("a>b").mean_delay()).count()),
              1000);
  EXPECT_NEAR(
      local["delay_ns"]["max"].get<double>(),
      static_cast<double>((sim::host_delay + std::ranges::max(truth().at("a>b").delays)).count()),
      500);
  EXPECT_LT(read_file(folder / "b.ipfix").size(), 2000U);
}

TEST_F(Probe, ExportIsDecodedByTsharkWithTheRightTimes) {
  write_reports({});
  const std::string options = "TZ=UTC tshark -T fields -E aggregator=@ -r ";
  const std::string exported =
      shell(options + "a.ipfix -Y cflow.srcaddr -e cflow.observation_time_nanoseconds | tr @ '\\n'",
            folder.path());
  EXPECT_EQ(exported, shell(options + "a.pcap -Y udp.port==9006 -e frame.time", folder.path()));
  EXPECT_EQ(shell("tshark -r a.ipfix -Y '_ws.malformed || _ws.expert.severity >= warning'",
                  folder.path()),
            "");
}

TEST_F(Probe, ExportHasOnlyIanaElementsAndTheFourInterpretations) {
  write_reports({"--passive", "2"});
  const std::string dump = shell("ipfixDump --in a.ipfix 2>&1", folder.path());
  for (const char* const element :
       {"observationPointId", "selectorAlgorithm", "selectorIdTotalPktsSelected", "absoluteError",
        "digestHashValue", "ipPayloadPacketSection"}) {
    EXPECT_THAT(dump, HasSubstr(element));
  }
  EXPECT_THAT(
      dump, Not(testing::ContainsRegex("_alien|ent: +[1-9]|out of sequence|hashInitialiserValue")));
}

TEST_F(Probe, ReadsAConfigurationHoweverItWasSaved) {
  truth();
  const std::string text =
      "# a probe\r\n  point =  zürich \r\nread=a.pcap\r\n\r\nwrite = \"out 1.ipfix\"  # "
      "here\r\nflow-fields = yes\r\n";
  write_file(folder / "bom.conf", "\xEF\xBB\xBF" + text);
  write_file(folder / "plain.conf", text);
  shell("iconv -f utf-8 -t utf-16 plain.conf >wide.conf", folder.path());
  for (const std::string file : {"bom.conf", "wide.conf"}) {
    EXPECT_THAT(
        shell("spanwise-probe --config " + file + " && spanwise analyze 'out 1.ipfix' && rm out*",
              folder.path()),
        HasSubstr("source > zürich "));
  }
  EXPECT_THAT(shell("spanwise-probe --config bom.conf --point bern && spanwise analyze out*",
                    folder.path()),
              HasSubstr("source > bern "));
  write_file(folder / "wrong.conf", "point = a\n\npasive = 1\n");
  const Outcome outcome =
      run({"spanwise-probe", "--config", "wrong.conf", "--check"}, folder.path());
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("wrong.conf, line 3: unknown key 'pasive'"));
}

TEST(ExampleFiles, AreValidConfigurations) {
  EXPECT_EQ(shell("spanwise-probe --check --config probes/probe.conf && spanwise collect --check "
                  "--config collector/collector.conf",
                  SOURCE_DIR),
            "The configuration is valid.\nThe configuration is valid.\n");
}

TEST(Lab, LossEqualsTheKernelsCountersAndFailingObserversCauseNone) {
  const Outcome outcome = run({SOURCE_DIR "/scripts/lab", "--built"});
  if (outcome.status == 77) GTEST_SKIP() << outcome.err;
  EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
}

}  // namespace
}  // namespace spanwise::test
