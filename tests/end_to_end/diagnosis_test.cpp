// Each cause of loss is named, and uniform random loss is given none.
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::ElementsAre;
using testing::HasSubstr;

class Diagnosis : public Simulation {
 protected:
  Diagnosis() { link.loss = 0; }

  std::string expect_cause(const std::string& code) {
    const Answer answer = analyse();
    EXPECT_EQ(answer.losses(), true_losses());
    EXPECT_THAT(answer.codes(), ElementsAre(code));
    return answer.message(code);
  }

  sim::Link& link = scenario.link("b");
};

TEST_F(Diagnosis, AnMtuBlackHoleShowsInThreePackets) {
  sim::Flow& flow = add(Kind::udp);
  flow.count = 27;
  flow.large_every = 9;
  link.drops_above = 1400;
  EXPECT_THAT(expect_cause("size-dependent-loss"),
              HasSubstr("3 of 3 with 1480 bytes or more, against 0 of 24 with 148 or fewer"));
}

TEST_F(Diagnosis, AFullQueue) {
  add(Kind::udp).hurried = {1s, 1500ms};
  link.service_rate = 200;
  link.queue_limit = 30;
  expect_cause("queue-loss");
}

TEST_F(Diagnosis, APolicerThatABurstExceeds) {
  sim::Flow& flow = add(Kind::udp);
  flow.count = 2000;
  flow.hurried = {2s, 4500ms};
  link.policed_rate = 250;
  EXPECT_THAT(expect_cause("policer-loss"), HasSubstr("250 packets a second"));
}

TEST_F(Diagnosis, APolicerThatIsAlwaysExceeded) {
  add(Kind::udp).count = 3000;
  link.policed_rate = 70;
  expect_cause("policer-loss");
}

TEST_F(Diagnosis, AnOutage) {
  add(Kind::udp);
  link.loss = 0.01;
  link.outage = {2s, 2800ms};
  EXPECT_THAT(expect_cause("outage"),
              HasSubstr("nothing arrived for 800 ms from 2026-03-01 12:00:02.000 UTC"));
}

TEST_F(Diagnosis, OneDscp) {
  for (int i = 0; i < 4; ++i) add(Kind::udp).dscp = i < 2 ? 10 : 46;
  link.loss = 0.05;
  link.loses_dscp = 10;
  EXPECT_THAT(expect_cause("dscp-dependent-loss"), HasSubstr("DSCP 10"));
}

TEST_F(Diagnosis, OneFlow) {
  for (int i = 0; i < 4; ++i) add(Kind::udp);
  link.loss = 0.05;
  link.loses_port = 9002;
  EXPECT_THAT(expect_cause("flow-dependent-loss"), HasSubstr(":9002"));
}

TEST_F(Diagnosis, OneEcmpBranch) {
  link.loss = 0.03;
  scenario.taps.push_back({.name = "x"});
  scenario.links.push_back({.from = "a", .to = "x"});
  scenario.links.push_back({.from = "x", .to = "c"});
  for (int i = 0; i < 4; ++i) add(Kind::udp).routes = {{{"a", i % 2 == 0 ? "b" : "x", "c"}}};
  EXPECT_THAT(expect_cause("branch-dependent-loss"), HasSubstr("The branch a > b > c"));
}

class UniformLoss : public Simulation, public testing::WithParamInterface<int> {};

TEST_P(UniformLoss, IsGivenNoCause) {
  constexpr std::array rates{0.002, 0.01, 0.03, 0.1, 0.3};
  const int seed = GetParam();
  scenario.seed = static_cast<std::uint64_t>(seed);
  scenario.link("b").loss = rates[seed % rates.size()];
  for (int i = 0; i <= seed / 5 % 3; ++i) {
    sim::Flow& flow = add(i == 2 ? Kind::tcp : Kind::udp);
    flow.dscp = static_cast<std::uint8_t>(8 * i);
    flow.large_every = 10;
    flow.poisson = seed % 2 == 0 && i < 2;
    if (seed % 7 < 2) flow.hurried = {1s, 1500ms};
  }
  EXPECT_THAT(analyse().codes(), testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Seeds, UniformLoss, testing::Range(0, seed_count()));

}  // namespace
}  // namespace spanwise::test
