// Clocks that are off, drift or jump.
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::ElementsAre;
using testing::HasSubstr;

using Clocks = Simulation;

class ClockOffset : public Simulation, public testing::WithParamInterface<Duration> {};

TEST_P(ClockOffset, IsFoundAndCorrected) {
  add_mixed_traffic();
  scenario.link("a").delay = 5us;
  scenario.link("a").jitter = 2us;
  scenario.tap("b").offset = GetParam();
  const Answer answer = analyse();
  expect_truth(answer, 1us);
  EXPECT_THAT(answer.codes(), ElementsAre("clock-offset"));
  EXPECT_EQ(answer.segment("a>b")["clocks"], "estimated");
  EXPECT_NEAR(answer.segment("a>b")["clock_uncertainty_ns"].get<double>(), 5000, 1000);
}

INSTANTIATE_TEST_SUITE_P(By, ClockOffset, testing::Values(20us, -300ms, 7h));

TEST_F(Clocks, MayAllDifferAndDrift) {
  add_mixed_traffic();
  add(Kind::ippms);
  scenario.tap("b").offset = 40s;
  scenario.tap("b").drift = 90e-6;
  scenario.tap("c").offset = -2h;
  scenario.tap("c").drift = -150e-6;
  const Answer answer = analyse();
  expect_truth(answer, 20us);
  // The sender's timestamps show that a has the true time.
  EXPECT_EQ(answer.json["points"][1]["clock"]["state"], "trusted");
  EXPECT_NEAR(answer.json["points"][2]["clock"]["drift_ppm"].get<double>(), 90, 3);
}

class ClockStep : public Simulation,
                  public testing::WithParamInterface<std::tuple<const char*, Duration>> {};

TEST_P(ClockStep, CausesNoLossAndSpoilsNoDelay) {
  add_mixed_traffic();
  scenario.link("b").loss = 0;
  sim::Tap& tap = scenario.tap(std::get<0>(GetParam()));
  tap.step_at = 2500ms;
  tap.step = std::get<1>(GetParam());
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_THAT(answer.codes(), testing::Contains("clock-step"));
  for (const auto& [name, expected] : truth()) {
    const Json segment = answer.segment(name);
    EXPECT_GT(segment["entered"].get<double>(), 0.95 * static_cast<double>(expected.entered))
        << name;
    EXPECT_NEAR(segment["delay_ns"]["mean"].get<double>(),
                static_cast<double>(expected.mean_delay().count()), 500e3)
        << name;
  }
}

INSTANTIATE_TEST_SUITE_P(AtAndBy, ClockStep,
                         testing::Combine(testing::Values("a", "b", "c"),
                                          testing::Values(80ms, -400ms, 1h, -1h)));

TEST_F(Clocks, AreCorrectedOnASinglePingWithNoRouterBetween) {
  add(Kind::ping).count = 1;
  for (sim::Link& link : scenario.links)
    link = {.from = link.from, .to = link.to, .jitter = 0ns, .routers = 0};
  scenario.tap("c").offset = -49s;
  expect_truth(analyse());
}

TEST_F(Clocks, WithOneWayTrafficGiveDelayAboveTheMinimum) {
  add(Kind::udp);
  scenario.tap("c").offset = 10min;
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), true_losses());
  EXPECT_EQ(answer.segment("b>c")["clocks"], "above-minimum");
  EXPECT_NEAR(answer.segment("b>c")["delay_ns"]["min"].get<double>(), 0, 20e3);
  EXPECT_THAT(answer.message("clock-offset"), HasSubstr("above the minimum"));
}

TEST_F(Clocks, WhenTrustedGiveNegativeDelays) {
  add(Kind::ping);
  scenario.tap("b").offset = -10ms;
  const Answer answer = analyse({"--clock", "trust"});
  EXPECT_EQ(answer.segment("a>b")["delay_ns"]["min"],
            (std::ranges::min(truth().at("a>b").delays) - 10ms).count());
  EXPECT_EQ(answer.losses(), true_losses());
  EXPECT_THAT(answer.message("clock-offset"), HasSubstr("trusted as asked"));
}

TEST_F(Clocks, TakeAKnownOffset) {
  add(Kind::udp);
  scenario.tap("b").offset = -90min;
  const Answer answer = analyse({"--offset", "b=-1.5h"});
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), testing::IsEmpty());
}

TEST_F(Clocks, ThatNoPacketRefutesAreEstimatedOnlyOnRequest) {
  add(Kind::ping);
  scenario.tap("b").offset = 1ms;
  EXPECT_EQ(analyse().json["method"]["clocks"], "trusted");
  expect_truth(analyse({"--clock", "estimate"}), 20us);
}

TEST_F(Clocks, AreNotBlamedForALongQueue) {
  add(Kind::ping).hurried = {1s, 1500ms};
  scenario.link("b") = {.from = "b", .to = "c", .service_rate = 120, .queue_limit = 300};
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_EQ(answer.json["method"]["clocks"], "trusted");
}

}  // namespace
}  // namespace spanwise::test
