// The main job, on simulated networks whose captures are sound.
#include "spanwise/base/text.hpp"
#include "spanwise/ippms/controller.hpp"
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

using Analyze = Simulation;

TEST_F(Analyze, FindsLossAndDelayOfOrdinaryTrafficBothWays) {
  add_mixed_traffic();
  scenario.link("a").loss_back = 0.01;
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), IsEmpty());
  EXPECT_EQ(answer.json["at_fault"]["from"], "b");
  EXPECT_EQ(answer.json["at_fault"]["to"], "c");
}

TEST_F(Analyze, FollowsTestStreamsWhereverTheirSignatureLies) {
  for (const sim::Place place : {sim::Place::head, sim::Place::tail, sim::Place::rtp}) {
    sim::Flow& flow = add(Kind::ippms);
    flow.place = place;
    flow.flow_id = static_cast<std::uint16_t>(place);
    flow.ipv6 = place == sim::Place::tail;
    flow.source_loss = 0.02;
  }
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_EQ(answer.stream(1)["path"], Json({"a", "b", "c"}));
  EXPECT_EQ(answer.stream(1)["source_clock_uncertainty_ns"], 50'000);
  EXPECT_EQ(answer.stream(2)["segments"][0]["entered"], 500);
}

TEST_F(Analyze, TakesAWrapOfTheSequenceNumberAndOfTheNtpEraInItsStride) {
  scenario.start = std::chrono::sys_days{2036y / 2 / 7} + 6h + 28min + 14s;
  sim::Flow& flow = add(Kind::ippms);
  flow.first_sequence = UINT32_MAX - 100;
  flow.source_loss = 0.3;
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_EQ(answer.stream(7)["restarts"], 0);
}

TEST_F(Analyze, TakesASenderRestartForNoLoss) {
  for (const std::uint32_t first : {0U, 3'000'000'000U}) {  // back to 0, and far ahead to 0
    sim::Flow& flow = add(Kind::ippms);
    flow.flow_id = first == 0 ? 1 : 2;
    flow.first_sequence = first;
    flow.restarts_at = 200;
    flow.source_loss = 0.02;
  }
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_EQ(answer.stream(1)["restarts"], 1);
  EXPECT_EQ(answer.stream(2)["restarts"], 1);
}

TEST_F(Analyze, GivesLossButNoDelayFromASenderWithRelativeTimestamps) {
  sim::Flow& flow = add(Kind::ippms);
  flow.absolute = false;
  flow.source_loss = 0.02;
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_EQ(answer.segment("source>a")["delay_ns"]["mean"], nullptr);
}

TEST_F(Analyze, KeepsOneStreamWhileItsControllerIdentityRotates) {
  sim::Flow& flow = add(Kind::ippms);
  flow.controllers = ippms::parse_controller("tcp:[2001:db8::7]:862");
  flow.controllers.push_back(ippms::parse_controller("operator:ACME/DEU").front());
  const Answer answer = analyse();
  ASSERT_EQ(answer.json["streams"].size(), 1U);
  EXPECT_EQ(answer.stream(7)["controller"], Json({"operator:ACME/DEU", "tcp:[2001:db8::7]:862"}));
}

TEST_F(Analyze, MakesNoTestStreamOfOnePacket) {
  scenario.link("b").loss = 0;
  add(Kind::ippms).count = 1;
  EXPECT_EQ(analyse().json["streams"][0]["kind"], "passive");
}

TEST_F(Analyze, NeedsOnlyOneCaptureOfATestStream) {
  add(Kind::ippms).source_loss = 0.05;
  files = {"a.pcap"};
  EXPECT_EQ(analyse().losses(), (Losses{{"source>a", truth().at("source>a").lost}}));
}

TEST_F(Analyze, KeepsLookAlikePacketsOfTwoFlowsApart) {
  for (int i = 0; i < 2; ++i) add(Kind::identical);  // the same IP ids and payload
  scenario.link("b").loses_port = 9001;
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_EQ(answer.json["streams"][0]["type_p"]["dst_port"], 9001);
  EXPECT_EQ(answer.json["streams"][1]["lost"], 0);
}

TEST_F(Analyze, PairsIdenticalPacketsInOrder) {
  add(Kind::identical).ipv6 = true;
  add(Kind::identical).ip_id_counts = false;
  scenario.flows[1].interval = 1ms;  // several in flight at once
  const Answer answer = analyse();
  expect_truth(answer, sim::forever);
  EXPECT_THAT(answer.codes(), IsEmpty());
}

TEST_F(Analyze, OrdersPointsByTimeWhereNoRouterLiesBetween) {
  add_mixed_traffic();
  for (sim::Link& link : scenario.links) link.routers = 0;
  expect_truth(analyse());
}

TEST_F(Analyze, TakesAStatedPathInBothDirections) {
  add_mixed_traffic();
  expect_truth(analyse({"--path", "c,b,a"}));
}

TEST_F(Analyze, LetsAStatedPathOverruleTheTtl) {
  scenario.links.push_back({.from = "c", .to = "d"});
  scenario.taps.push_back({.name = "d"});
  scenario.link("b").routers = -1;  // a middlebox that raises it
  add(Kind::udp).routes = {{{"a", "b", "c", "d"}}};
  expect_truth(analyse({"--path", "a,b,c,d", "--clock", "trust"}));
}

TEST_F(Analyze, FiltersWithBpf) {
  add_mixed_traffic();
  const Answer answer = analyse({"--filter", "udp dst port 9003"});
  EXPECT_EQ(answer.segment("a>b")["entered"], 500);
  EXPECT_EQ(answer.json["passive_streams"], 1);
}

TEST_F(Analyze, GivesTheSameBytesOnAnyNumberOfThreads) {
  add_mixed_traffic();
  add(Kind::ippms);
  EXPECT_EQ(spanwise({"--format", "json", "--threads", "1"}).out,
            spanwise({"--format", "json", "--threads", "4"}).out);
}

TEST_F(Analyze, CountsEveryFrameUnderAReason) {
  add_mixed_traffic();
  const Json frames = analyse({"--filter", "not icmp"}).json["points"][1]["frames"];
  EXPECT_EQ(std::to_string(frames["total"].get<int>()) + "\n",
            shell("tcpdump -nr a.pcap | wc -l", folder.path()));
  EXPECT_EQ(std::to_string(frames["filtered"].get<int>()) + "\n",
            shell("tcpdump -nr a.pcap icmp | wc -l", folder.path()));
}

TEST_F(Analyze, NeverAccusesTheNetworkWhenItRunsOutOfRoom) {
  scenario.link("b").loss = 0;
  for (int i = 0; i < 40; ++i) add(Kind::udp).interval = 100us;
  for (const Command& limit : {Command{"--max-packets", "1000"}, Command{"--max-streams", "16"}}) {
    const Answer answer = analyse(limit);
    EXPECT_EQ(answer.losses(), Losses{});
    EXPECT_THAT(answer.message("limit-reached"), HasSubstr(limit.front()));
  }
}

TEST_F(Analyze, TextLeadsWithTheVerdictAndFitsAScreen) {
  add_mixed_traffic();
  const std::string text = spanwise({}).out;
  const sim::SegmentTruth& lossy = truth().at("b>c");
  EXPECT_THAT(text,
              testing::StartsWith("Packets are lost on the way from b to c: " +
                                  format_count(lossy.lost) + " of " + format_count(lossy.entered)));
  EXPECT_THAT(text, HasSubstr("\na > b > c\n"));
  EXPECT_THAT(text, Not(HasSubstr("\x1b")));
  const std::vector<std::string> lines = split(text, '\n');
  EXPECT_LE(lines.size(), 30U);
  EXPECT_THAT(lines, testing::Each(testing::SizeIs(testing::Le(100U))));
}

TEST_F(Analyze, TextIsColouredOnATerminal) {
  add(Kind::udp);
  truth();
  EXPECT_THAT(
      shell("NO_COLOR= TERM=xterm script -qec 'spanwise analyze ?.pcap' /dev/null", folder.path()),
      HasSubstr("\x1b[1;31mPackets are lost"));
}

TEST_F(Analyze, CsvKeepsNamesAsText) {
  add(Kind::udp);
  files = {"+a=a.pcap", "b,x=b.pcap"};
  EXPECT_THAT(spanwise({"--format", "csv"}).out, HasSubstr("\nall,'+a,\"b,x\",500,0,0,"));
}

TEST_F(Analyze, InspectShowsEachSignatureOrWhyThereIsNone) {
  sim::Flow& flow = add(Kind::ippms);
  flow.place = sim::Place::tail;
  flow.first_sequence = 41;
  add(Kind::udp);
  truth();
  const std::vector<std::string> lines =
      split(shell("spanwise inspect a.pcap", folder.path()), '\n');
  EXPECT_THAT(std::span{lines}.first(3),
              ElementsAre(HasSubstr("no signature: payload under 32 bytes"),
                          "2  2026-03-01T12:00:00.000100000Z  UDP 192.0.2.1:40000 > "
                          "198.51.100.1:9000  len 148 ttl 64  "
                          "IPPMS at the tail: flow 7 seq 41 sent 2026-03-01T12:00:00.000000000Z "
                          "(within 50.0 us) enterprise:0 metric 0",
                          HasSubstr("no signature: no valid CRC")));
  EXPECT_EQ(
      shell("spanwise inspect a.pcap --format csv | cut -d, -f3,4 | sed -n '1p;3p'", folder.path()),
      "src,dst\n192.0.2.1,198.51.100.1\n");
}

TEST(Sample, IsWhatTheSimulatorWritesAndGivesItsTruth) {
  const Folder folder;
  shell("spanwise-sample . && for file in *; do cmp $file " SOURCE_DIR "/pcaps/$file; done",
        folder.path());
  const Answer answer{shell("spanwise analyze *.pcap --format json", folder.path())};
  const Json truth = Json::parse(read_file(folder / "truth.json"));
  for (const auto& [name, expected] : truth.items()) {
    EXPECT_EQ(answer.segment(name)["lost"], expected["lost"]);
    EXPECT_EQ(answer.segment(name)["delay_ns"]["mean"], expected["delay_ns"]["mean"]);
  }
}

TEST(Sample, OutputIsWhatTheReadmeShows) {
  EXPECT_THAT(read_file(SOURCE_DIR "/README.md"),
              HasSubstr(shell("spanwise analyze pcaps/*.pcap", SOURCE_DIR)));
}

}  // namespace
}  // namespace spanwise::test
