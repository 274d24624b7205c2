// Traffic that does not all take the same way.
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::ElementsAre;
using testing::IsEmpty;

/// A second way from a to c, through x.
class Paths : public Simulation {
 protected:
  Paths() {
    scenario.taps.push_back({.name = "x"});
    scenario.links.push_back({.from = "a", .to = "x", .loss = 0.01});
    scenario.links.push_back({.from = "x", .to = "c"});
  }

  const std::vector<std::string> by_b{"a", "b", "c"};
  const std::vector<std::string> by_x{"a", "x", "c"};
};

TEST_F(Paths, DifferPerFlow) {
  for (int i = 0; i < 8; ++i) add(Kind::udp).routes = {{i % 2 == 0 ? by_b : by_x}};
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), IsEmpty());
  expect_truth(analyse({"--path", "a,b,c", "--path", "a,x,c"}));
}

TEST_F(Paths, DifferPerDirection) {
  add(Kind::udp);
  add(Kind::udp).routes = {{{"c", "x", "a"}}};
  scenario.links[2].loss_back = 0.02;
  expect_truth(analyse());
}

TEST_F(Paths, ChangeInMidStream) {
  for (const Kind kind : {Kind::udp, Kind::ippms}) {
    sim::Flow& flow = add(kind);
    flow.count = 1000;
    flow.routes = {{by_b, {0s, 5s}}, {by_x, {5s, sim::forever}}};
  }
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), ElementsAre("path-change"));
  EXPECT_THAT(answer.message("path-change"), testing::HasSubstr("from a > b > c to a > x > c"));
}

TEST_F(Paths, ChangeToAWayThatIsNotWatched) {
  add(Kind::udp).routes = {{by_b, {0s, 2s}}, {by_x, {2s, sim::forever}}};
  add(Kind::udp).routes = {{{"b"}}};
  files = {"a.pcap", "b.pcap", "c.pcap"};
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(),
            (Losses{{"b>c", truth().at("b>c").lost}, {"a>c", truth().at("a>x").lost}}));
  EXPECT_THAT(answer.codes(), ElementsAre("path-change"));
}

TEST_F(Paths, AreJoinedAndLeftBetweenPoints) {
  add(Kind::udp);
  int host = 1;
  for (const std::vector<std::string>& part :
       {std::vector<std::string>{"a", "b"}, {"b", "c"}, {"a"}, {"x", "c"}}) {
    sim::Flow& flow = add(Kind::tcp);
    flow.routes = {{part}};
    flow.host = ++host;
  }
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), IsEmpty());
}

TEST_F(Paths, OfShortFlowsAreThoseOfTheirHosts) {
  scenario.link("b").loss = 0.1;
  for (int i = 0; i < 60; ++i) add(Kind::udp).count = 1;
  files = {"a.pcap", "b.pcap", "c.pcap"};
  expect_truth(analyse());
  EXPECT_GT(truth().at("b>c").lost, 0U);
}

TEST_F(Paths, OfShortFlowsThatOftenEndEarlyAreNoLoss) {
  scenario.link("b").loss = 0;
  for (int i = 0; i < 60; ++i) {
    sim::Flow& flow = add(Kind::udp);
    flow.count = 1;
    if (i % 2 == 1) flow.routes = {{{"a", "b"}}};
  }
  EXPECT_EQ(analyse().losses(), Losses{});
}

TEST_F(Paths, AFlowThatIsDroppedWholeIsAFindingAndNoLoss) {
  add(Kind::udp);
  add(Kind::udp);
  scenario.link("b").loss = 1;
  scenario.link("b").loses_port = 9001;
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_EQ(answer.finding("never-arrived")["from"], "b");
  EXPECT_EQ(answer.finding("never-arrived")["to"], "c");
}

TEST_F(Paths, AStatedPathSaysWhereAFlowWasExpected) {
  add(Kind::udp).routes = {{{"a", "b"}}};
  EXPECT_THAT(analyse().codes(), testing::Not(testing::Contains("never-arrived")));
  EXPECT_EQ(analyse({"--path", "a,b,c"}).finding("never-arrived")["to"], "c");
}

TEST_F(Paths, APacketWhoseTtlRunsOutIsNotLost) {
  scenario.link("b").loss = 0;
  add(Kind::udp);
  sim::Flow& probe = add(Kind::udp);
  probe.count = 1;
  probe.ttl = 2;
  EXPECT_EQ(analyse().losses(), Losses{});
}

}  // namespace
}  // namespace spanwise::test
