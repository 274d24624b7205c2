// Mirrors that double, miss or come late, and the network faults that look like them.
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::ElementsAre;

using Mirrors = Simulation;

class DoublingMirror : public Simulation, public testing::WithParamInterface<const char*> {};

TEST_P(DoublingMirror, IsCountedOnce) {
  add_mixed_traffic();
  add(Kind::ippms);
  scenario.tap(GetParam()).doubles = true;
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), ElementsAre("mirror-duplicates"));
  EXPECT_EQ(answer.finding("mirror-duplicates")["point"], GetParam());
}

INSTANTIATE_TEST_SUITE_P(At, DoublingMirror, testing::Values("a", "b", "c"));

TEST_F(Mirrors, ThatDoubleLeaveTestPacketsApartThatDifferOnlyBeyondASnapLength) {
  sim::Flow& flow = add(Kind::ippms);
  flow.place = sim::Place::tail;
  flow.ipv6 = true;
  flow.interval = 2ms;
  add(Kind::udp).interval = 2ms;
  scenario.link("a").reordering = 0.05;
  scenario.link("b").loss = 0;
  scenario.tap("b").doubles = true;
  scenario.tap("c").snap_length = 128;
  files = {"b.pcap", "c.pcap"};
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_EQ(answer.segment("b>c")["entered"], 1000);
}

TEST_F(Mirrors, ThatDoubleCauseNoLossAmongIdenticalPacketsInFlight) {
  sim::Flow& flow = add(Kind::ippms);
  flow.place = sim::Place::tail;
  flow.ipv6 = true;
  flow.interval = 2ms;
  add(Kind::udp).interval = 2ms;
  scenario.link("b").loss = 0;
  scenario.tap("b").doubles = true;
  scenario.tap("b").snap_length = scenario.tap("c").snap_length = 128;
  files = {"b.pcap", "c.pcap"};
  EXPECT_EQ(analyse().losses(), Losses{});
}

TEST_F(Mirrors, OfBothSidesOfARouterAreNoLoop) {
  add_mixed_traffic();
  scenario.tap("b").both_sides = true;
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), ElementsAre("mirror-duplicates"));
}

TEST_F(Mirrors, AreNotBlamedForDuplicationInTheNetwork) {
  add(Kind::udp);
  add(Kind::ippms);
  scenario.link("a").duplication = 0.05;
  scenario.link("b").loss = 0;
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), ElementsAre("duplication"));
  EXPECT_EQ(answer.finding("duplication")["to"], "b");
  EXPECT_EQ(answer.finding("duplication")["count"], truth().at("a>b").duplicated);
}

TEST_F(Mirrors, AreNotBlamedForALoop) {
  add(Kind::udp);
  scenario.link("b").loss = 0;
  scenario.link("b").loop = {2s, 2100ms};
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), testing::Not(testing::Contains("mirror-duplicates")));
  EXPECT_EQ(answer.finding("loop")["count"], truth().at("b>c").lost);
}

TEST_F(Mirrors, ThatMissPacketsInTheMiddleCauseNoLoss) {
  add_mixed_traffic();
  scenario.link("b").loss = 0;
  scenario.tap("b").misses = 0.1;
  const Answer answer = analyse();
  expect_truth(answer, sim::forever);
  EXPECT_THAT(answer.codes(), ElementsAre("missed-observations"));
}

TEST_F(Mirrors, AtTheLastPointAreCaughtOutByAcknowledgements) {
  add(Kind::tcp);
  scenario.tap("c").misses = 0.05;
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), true_losses());
  EXPECT_EQ(answer.finding("missed-observations")["point"], "c");
}

TEST_F(Mirrors, AreNotBlamedForALostRetransmissionOfDataThatWasStillOnItsWay) {
  add(Kind::tcp);
  scenario.link("b").delay = 450ms;
  scenario.link("b").loss = 0.05;
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), true_losses());
  EXPECT_THAT(answer.codes(), testing::Not(testing::Contains("missed-observations")));
}

TEST_F(Mirrors, AtTheLastPointGetTheBenefitOfTheDoubt) {
  add(Kind::ping);
  add(Kind::udp);
  scenario.link("b").loss = 0;
  scenario.tap("c").misses = 0.05;
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_GT(answer.segment("b>c")["unconfirmed"], 20);
  EXPECT_EQ(answer.finding("unconfirmed-loss")["point"], "c");
}

TEST_F(Mirrors, ThatMissFewDoNotHideHeavyLoss) {
  add(Kind::ping);
  scenario.link("b").loss = 0.3;
  scenario.tap("c").misses = 0.02;
  const Answer answer = analyse();
  EXPECT_GE(answer.losses().at("b>c"), truth().at("b>c").lost);
  EXPECT_EQ(answer.finding("overstated-loss")["point"], "c");
}

TEST_F(Mirrors, ThatStallPutLossOnTheWiderSegment) {
  add(Kind::udp).interval = 5ms;
  scenario.link("b").loss = 0.1;
  scenario.tap("b").stalled = {1s, 2s};
  Losses losses = analyse().losses();
  EXPECT_FALSE(losses.contains("a>b"));
  EXPECT_GT(losses["a>c"], 5U);
  EXPECT_EQ(losses["a>c"] + losses["b>c"], truth().at("b>c").lost);
}

TEST_F(Mirrors, ThatStallAtTheLastPointAreNoOutage) {
  add(Kind::ping);
  add(Kind::udp);
  scenario.link("b").loss = 0;
  scenario.tap("c").stalled = {1s, 2s};
  EXPECT_EQ(analyse().losses(), Losses{});
}

TEST_F(Mirrors, MayStartAndStopAtAnyTime) {
  add_mixed_traffic();
  add(Kind::ippms);
  scenario.link("b").loss = 0;
  scenario.tap("a").watching = {1s, 4s};
  scenario.tap("b").watching = {2s, 3s};
  scenario.tap("c").watching = {500ms, 3500ms};
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_THAT(answer.codes(), ElementsAre("not-watched"));
}

}  // namespace
}  // namespace spanwise::test
