// Section 5 of the multimetrics draft, and RFC 5644's statistics and segment streams.
#include "support/daemons.hpp"
#include "support/worked_example.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::ElementsAre;

class GroupMetrics : public WorkedExample {
 protected:
  void write_table() {
    write(true,
          {{0, {20, 10, 60}},
           {1000, {10, 30, none}},
           {2000, {none, 20, 40}},
           {3000, {30, none, none}},
           {4000, {20, 20, 20}}},
          true);
  }

  const Command star{"--path", "source,h1", "--path", "source,h2", "--path", "source,h3"};
};

TEST_F(GroupMetrics, HaveAValuePerReceiver) {  // 5.1.4, 5.2.4, 5.3.4
  write_table();
  EXPECT_EQ(column("path", Command{"group-delay"} + star).at(0), R"(["h1","h2","h3"])");
  EXPECT_THAT(column("values", Command{"group-delay"} + star),
              ElementsAre("[20000,10000,60000]", "[10000,30000,null]", "[null,20000,40000]",
                          "[30000,null,null]", "[20000,20000,20000]"));
  EXPECT_THAT(column("values", Command{"group-loss"} + star),
              ElementsAre("[0,0,0]", "[0,0,1]", "[1,0,0]", "[0,1,1]", "[0,0,0]"));
  EXPECT_THAT(column("values", Command{"group-jitter"} + star),
              ElementsAre("[-10000,20000,null]", "[null,-10000,null]", "[null,null,null]",
                          "[-10000,null,null]"));
}

TEST_F(GroupMetrics, HaveAMeanAndAPopulationStandardDeviation) {  // 5.4.1, 5.4.2
  write_table();
  EXPECT_THAT(column("value", Command{"group-delay-mean"} + star),
              ElementsAre("30000", "20000", "30000", "30000", "20000"));
  // sqrt((10^2 + 20^2 + 30^2) / 3) is 21.602.
  EXPECT_THAT(column("value", Command{"group-delay-variation"} + star),
              ElementsAre("21602", "10000", "10000", "0", "0"));
  EXPECT_THAT(column("value", Command{"group-jitter-mean"} + star),
              ElementsAre("5000", "-10000", "null", "-10000"));
  EXPECT_NEAR(std::stod(column("value", Command{"group-loss-mean"} + star).at(3)), 2.0 / 3, 1e-12);
  EXPECT_NEAR(std::stod(column("value", Command{"group-loss-variation"} + star).at(1)),
              std::sqrt(2.0) / 3, 1e-12);
}

TEST_F(GroupMetrics, StatisticsWeighReceiversEqually) {  // RFC 5644, section 8
  write_table();
  const Json group = summary(star).json["groups"].at(0);
  // The receivers' means are 20, 20 and 40 us; the mean of all 11 delays would be 25.5.
  EXPECT_EQ(group["mean_delay_ns"], 26'667);
  EXPECT_EQ(group["mean_delay_range_ns"], 20'000);
  EXPECT_EQ(group["mean_delay_max_ns"], 40'000);
  EXPECT_DOUBLE_EQ(group["loss_ratio"], 4.0 / 15);
  EXPECT_DOUBLE_EQ(group["loss_ratio_range"], 0.2);
  EXPECT_EQ(group["delay_variation_range_ns"], 20'000);
  EXPECT_EQ(group["receivers"][2]["comparative_loss_ratio"], 0.5);
}

TEST_F(GroupMetrics, ComparativeLossRatioCanExceedOne) {  // of 10, the best gets 4 and another 2
  std::vector<Sent> packets;
  packets.reserve(10);
  for (int i = 0; i < 10; ++i)
    packets.push_back(
        {1000 * i, {i % 3 == 0 ? std::optional{20} : none, i % 9 == 0 ? std::optional{10} : none}});
  write(true, packets, true);
  const Answer answer = summary({"--path", "source,h1", "--path", "source,h2"});
  for (const Json& receiver : answer.json["groups"].at(0)["receivers"]) {
    EXPECT_EQ(receiver["comparative_loss_ratio"], receiver["point"] == "h2" ? 8.0 / 4 : 6.0 / 4);
  }
  EXPECT_EQ(answer.json["groups"][0]["receivers"].size(), 2U);
}

TEST_F(GroupMetrics, LossEarlyInACaptureIsPlacedDespiteASlowBranchBehindIt) {
  constexpr int slow = 2'500'000;
  write(true,
        {{0, {10, 20, slow}},
         {1000, {10, 20, slow}},
         {2000, {10, none, none}},
         {3000, {10, 20, slow}}},
        true);
  EXPECT_EQ(summary({"--path", "source,h1", "--path", "source,h2,h3"}).losses(),
            (Losses{{"source>h2", 1}}));
}

using SegmentMetrics = WorkedExample;

TEST_F(SegmentMetrics, TellUndefinedFromInvalid) {  // RFC 5644, section 6
  write(true, {{0, {10, 40, 50}},
               {1000, {10, 30, 50}},
               {2000, {10, none, none}},
               {3000, {none, none, none}},
               {4000, {none, 30, 50}},
               {5000, {10, none, 50}},
               {6000, {10, 35, 50}},
               {7000, {10, 25, 50}}});
  const Command ends{"--from", "h1", "--to", "h2"};
  EXPECT_THAT(column("value", Command{"segment-loss"} + ends),
              ElementsAre("0", "0", "1", "null", "null", "null", "0", "0"));
  const std::vector<std::string> status = column("status", Command{"segment-loss"} + ends);
  EXPECT_THAT(std::span{status}.subspan(2, 4),
              ElementsAre("\"valid\"", "\"undefined\"", "\"invalid\"", "\"invalid\""));
  EXPECT_THAT(column("value", Command{"segment-ipdv-prev"} + ends),
              ElementsAre("-10000", "null", "null", "null", "null", "null", "-10000"));
  // The least delay is the last one, 15 us.
  EXPECT_THAT(column("value", Command{"segment-ipdv-min"} + ends),
              ElementsAre("15000", "5000", "null", "null", "null", "null", "10000", "0"));
}

/// a feeds b and r, and b feeds c and d.
class Multicast : public Daemons {
 protected:
  Multicast() {
    scenario.taps = {{.name = "d"}, {.name = "a"}, {.name = "r"}, {.name = "b"}, {.name = "c"}};
    scenario.link("a").loss = 0.03;
    scenario.links.push_back({.from = "b", .to = "d"});
    scenario.links.push_back({.from = "a", .to = "r", .delay = 4ms, .loss = 0.02});
  }

  sim::Flow& add_group(Kind kind) {
    sim::Flow& flow = add(kind);
    flow.to_group = true;
    flow.routes = {{{"a", "b", "c"}}, {{"a", "b", "d"}}, {{"a", "r"}}};
    return flow;
  }

  static Losses receivers(const Answer& answer) {
    Losses lost;
    for (const Json& receiver : answer.json["groups"].at(0)["receivers"])
      lost[receiver["point"]] = receiver["lost"];
    return lost;
  }

  Losses true_receivers() {
    const std::uint64_t trunk = truth().at("a>b").lost;
    return {{"c", trunk + truth().at("b>c").lost}, {"d", trunk}, {"r", truth().at("a>r").lost}};
  }

  const Command tree{"--path", "a,b,c", "--path", "a,b,d", "--path", "a,r"};
};

TEST_F(Multicast, LossIsCountedOnceOnItsBranch) {
  add_group(Kind::ippms);
  const Answer answer = analyse(tree);
  expect_truth(answer);
  EXPECT_EQ(receivers(answer), true_receivers());
}

TEST_F(Multicast, TreeOfPassiveTrafficIsLearnt) {
  add_group(Kind::udp);
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_EQ(receivers(answer), true_receivers());
}

TEST_F(Multicast, ReceiversThatJoinLateOrLeaveLoseNothing) {
  for (sim::Link& link : scenario.links) link.loss = 0;
  sim::Flow& flow = add_group(Kind::ippms);
  flow.count = 1000;
  flow.routes[0].used = {4s, sim::forever};
  flow.routes[2].used = {0s, 6s};
  const Answer answer = analyse(tree);
  expect_truth(answer);
  EXPECT_EQ(receivers(answer), (Losses{{"c", 0}, {"d", 0}, {"r", 0}}));
  EXPECT_THAT(answer.codes(), testing::IsEmpty());
}

TEST_F(Multicast, SeveralSourcesMakeAMatrix) {
  for (sim::Link& link : scenario.links) link.loses_port = 9001;
  add_group(Kind::ippms);
  add_group(Kind::ippms).host = 2;
  const Json matrix = analyse(tree).json["matrix"];
  EXPECT_EQ(matrix["sources"], Json({"192.0.2.1", "192.0.2.2"}));
  EXPECT_EQ(matrix["receivers"], Json({"d", "r", "c"}));
  EXPECT_EQ(matrix["cells"][0][2]["lost"], 0);
  EXPECT_EQ(matrix["cells"][1][2]["lost"], true_receivers().at("c"));
}

TEST_F(Multicast, IsTheSameLive) {
  add_group(Kind::ippms);
  start_collector(tree);
  run_probes({"--export", urls[0]});
  EXPECT_EQ(receivers(stop_collector()), true_receivers());
}

}  // namespace
}  // namespace spanwise::test
