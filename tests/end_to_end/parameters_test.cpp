// The ITU's parameters, the examples of the RFCs that define them, and objectives.
#include "spanwise/metrics/significance.hpp"
#include "support/daemons.hpp"
#include "support/worked_example.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::HasSubstr;

using Examples = WorkedExample;

TEST_F(Examples, OfRfc4737HasThreeReorderedPackets) {  // they arrive as 1 2 3 7 8 9 4 5 6
  std::vector<Sent> packets;
  for (int i = 1; i <= 9; ++i)
    packets.push_back({100 * i, {10, i >= 4 && i <= 6 ? 700 : 20, i >= 4 && i <= 6 ? 710 : 30}});
  write(true, packets);
  const Answer answer = summary();
  EXPECT_DOUBLE_EQ(answer.segment("h1>h2")["itu"]["iprr"], 3.0 / 9);
  EXPECT_EQ(answer.segment("h2>h3")["reordered"], 0);
}

TEST_F(Examples, OfRfc5560HasAFractionOfOneAndARateOfAHalf) {  // they arrive as 1 1 1 2 3 3 3 4
  std::vector<Sent> packets;
  for (std::uint32_t i = 1; i <= 4; ++i) {
    const int at = 1000 * static_cast<int>(i);
    packets.push_back({at, {10, 20}, 52, i});
    for (int copy = 1; copy <= 2 && i % 2 == 1; ++copy)
      packets.push_back({at, {none, 20 + 100 * copy}, 52, i});
  }
  write(true, packets);
  EXPECT_EQ(summary().segment("h1>h2")["duplication"],
            Json::parse(R"({"copies":4,"fraction":1.0,"replicated_rate":0.5})"));
}

TEST_F(Examples,
       OfRfc3357HasFourLossPeriods) {  // of ten, 2 5 7 9 10 are lost, at distances 3 2 2 1
  std::vector<Sent> packets;
  for (int i = 1; i <= 10; ++i)
    packets.push_back(
        {1000 * i, {10, std::set{2, 5, 7, 9, 10}.contains(i) ? none : std::optional{20}}});
  write(true, packets);
  EXPECT_EQ(
      summary({"--noticeable-distance", "2"}).segment("h1>h2")["loss_bursts"],
      Json::parse(R"({"periods":4,"mean_length":1.25,"max_length":2,"noticeable_rate":0.6})"));
}

TEST_F(Examples, OfRfc7679IsConditionedOnArrival) {  // its median would count the lost as infinite
  write(true, {{0, {100}}, {1000, {110}}, {2000, {none}}, {3000, {90}}, {4000, {500}}});
  const Json segment = summary().segment("source>h1");
  EXPECT_EQ(segment["delay_ns"]["p50"], 100'000);
  EXPECT_EQ(segment["loss_ratio"], 0.2);
}

TEST_F(Examples, OfRfc6049AddMeansAndMultiplyWhatArrives) {
  write(true, {{0, {10, 20, 120}},
               {1000, {10, 40, 240}},
               {2000, {10, none, none}},
               {3000, {10, 20, none}},
               {4000, {10, 40, none}}});
  const Json whole =
      Json::parse(shell("spanwise analyze h1.pcap h2.pcap --format json >first; spanwise analyze "
                        "h2.pcap h3.pcap --format json >second;"
                        "spanwise compose first second --path h1,h2,h3 --format json",
                        folder.path()));
  EXPECT_DOUBLE_EQ(whole["loss_ratio"], 1 - 0.8 * 0.5);
  EXPECT_EQ(whole["delay_ns"], Json::parse(R"({"min":110000,"mean":170000})"));
  // 0 or 20 us plus 0 or 100 us is 0, 20, 100 or 120, each as likely. The two medians are both 0.
  EXPECT_EQ(whole["pdv_ns"], Json::parse(R"({"p50":20000,"p99":120000,"p999":120000})"));
}

TEST(Significance, AgreesWithTextbookValues) {
  EXPECT_NEAR(metrics::chance_of({4, 3}, {8, 4}), 17.0 / 70, 1e-9);  // Fisher's tea tasting
  const auto [low, high] = metrics::confidence_interval({100, 10});
  EXPECT_NEAR(low, 0.0552, 1e-4);
  EXPECT_NEAR(high, 0.1744, 1e-4);
}

class Parameters : public Daemons {
 protected:
  Parameters() { scenario.link("b").loss = 0; }
};

TEST_F(Parameters, ErroredPacketsAreDamagedOnTheWayAndNotLost) {
  add(Kind::ippms);
  scenario.link("a").damage = 0.05;
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_DOUBLE_EQ(answer.segment("a>b")["itu"]["iper"],
                   static_cast<double>(truth().at("a>b").damaged) / 500);
  EXPECT_EQ(answer.segment("b>c")["errored"], 0);
  files = {"b.pcap"};  // here only the checksum tells
  EXPECT_EQ(analyse().segment("source>b")["errored"], truth().at("a>b").damaged);
  write_reports({});
  EXPECT_EQ(analyse().segment("a>b")["errored"], truth().at("a>b").damaged);
}

TEST_F(Parameters, SevereBlocksAndAvailabilityFollowTheirThresholds) {
  add(Kind::ippms).count = 1000;
  scenario.link("a").outage = {4s, 6500ms};  // all of two seconds and half of a third
  const Json segment = analyse({"--block", "1s", "--availability-period", "2s", "--interval", "5s"})
                           .stream(7)["segments"][1];
  EXPECT_EQ(segment["itu"]["ipslbr"], 0.3);
  EXPECT_EQ(segment["itu"]["availability"], 0.8);
  EXPECT_EQ(segment["intervals"].at(0)["iplr"], 0.2);
  EXPECT_EQ(segment["intervals"].at(1)["iplr"], 0.3);
  EXPECT_EQ(analyse({"--block", "1s", "--severe-loss", "60%"}).segment("a>b")["itu"]["ipslbr"],
            0.2);
}

TEST_F(Parameters, AMissedObjectiveNamesItsIntervalAndSegment) {
  add(Kind::ippms).count = 1000;
  scenario.link("a").outage = {6s, 6200ms};
  const Command objective{"--max-loss", "1%", "--interval", "5s"};
  const Outcome outcome = spanwise(objective);
  EXPECT_EQ(outcome.status, 3);
  EXPECT_THAT(outcome.out, HasSubstr("The objective was missed in 1 of 2 intervals."));
  EXPECT_THAT(outcome.out, HasSubstr("loss 4.00% > 1.00% from the sender to c at 2026-03-01 "
                                     "12:00:05.000 UTC, most of it on a > b"));
  const Json misses =
      Answer{spanwise({"--max-delay", "6ms", "--format", "json"}).out}.json["objective"]["misses"];
  EXPECT_EQ(misses.at(0)["segment"], Json({{"from", "b"}, {"to", "c"}}));
}

TEST_F(Parameters, TooFewPacketsDoNotPass) {
  add(Kind::udp).count = 999;
  EXPECT_EQ(analyse({"--class", "0"}).json["objective"]["outcome"], "too-few-packets");
  EXPECT_EQ(analyse({"--max-loss", "0.002"}).json["objective"]["outcome"], "met");
}

TEST_F(Parameters, ASampledLossRatioHasAConfidenceInterval) {
  add(Kind::udp).count = 4000;
  scenario.link("b").loss = 0.05;
  EXPECT_EQ(analyse().segment("b>c")["loss_ratio_ci95"], nullptr);
  write_reports({"--passive", "4"});
  const Json interval = analyse().segment("b>c")["loss_ratio_ci95"];
  EXPECT_THAT(static_cast<double>(truth().at("b>c").lost) / 4000,
              testing::AllOf(testing::Gt(interval.at(0).get<double>()),
                             testing::Lt(interval.at(1).get<double>())));
}

TEST_F(Parameters, StampOnANamedPortIsATestStream) {
  add(Kind::stamp).source_loss = 0.03;
  EXPECT_EQ(analyse().json["test_packets"], 0);
  const Answer answer = analyse({"--stamp-port", "9000"});
  expect_truth(answer);
  EXPECT_EQ(answer.stream(7)["kind"], "stamp");
  write_reports({"--stamp-port", "9000"});
  expect_truth(analyse());
}

TEST_F(Parameters, LostPacketsAreWrittenAsLastSeen) {
  add_mixed_traffic();
  scenario.link("a").loss = scenario.link("b").loss = 0.02;
  scenario.tap("b").offset = 1h;
  analyse({"--write-lost", "lost.pcapng"});
  EXPECT_EQ(shell("tshark -r lost.pcapng -T fields -e frame.interface_name -e frame.comment | sort "
                  "| uniq -c | tr -s ' \\t' ' '",
                  folder.path()),
            " " + std::to_string(truth().at("a>b").lost) + " a Lost on a > b\n " +
                std::to_string(truth().at("b>c").lost) + " b Lost on b > c\n");
  // None of them reached c.
  const std::string ids = " -Y 'ip.src==192.0.2.1 && udp' -T fields -e ip.id | sort";
  EXPECT_EQ(shell("comm -12 <(tshark -r lost.pcapng" + ids + ") <(tshark -r c.pcap" + ids + ")",
                  folder.path()),
            "");
}

}  // namespace
}  // namespace spanwise::test
