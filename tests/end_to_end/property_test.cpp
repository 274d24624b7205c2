// Any mix of the observer's faults: the true loss on the true segment where the captures allow it,
// and none where the network dropped nothing.
#include <fmt/core.h>

#include <random>

#include "simulator/encapsulations.hpp"
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

class AnyMix : public Simulation, public testing::WithParamInterface<int> {
 protected:
  AnyMix() {
    scenario.seed = static_cast<std::uint64_t>(GetParam());
    scenario.link("b").loss = 0;
    add_mixed_traffic();
    add(sim::Kind::ippms).place = one_in(2) ? sim::Place::head : sim::Place::rtp;
    for (sim::Flow& flow : scenario.flows) flow.poisson = flow.kind != sim::Kind::tcp && one_in(2);
    for (sim::Link& link : scenario.links) {
      link.delay = 1us * between(20, 20'000);
      link.jitter = link.delay / between(5, 50);
      link.routers = between(0, 3);
    }
    add_middleboxes(scenario.links[random_() % 2]);
    for (sim::Tap& tap : scenario.taps) add_faults_that_hide_nothing(tap);
  }

  bool one_in(unsigned count) { return random_() % count == 0; }
  int between(int least, int most) {
    return least + static_cast<int>(random_() % static_cast<unsigned>(most - least + 1));
  }

  void add_middleboxes(sim::Link& link) {
    link.nat = one_in(3);
    link.shifts_sequence = one_in(4);
    link.adds_syn_option = one_in(4);
    if (one_in(4)) link.clamps_mss = 1400;
    if (one_in(4)) link.remarks = 8;
  }

  void add_faults_that_hide_nothing(sim::Tap& tap) {
    if (one_in(2)) tap.encapsulation = encapsulations()[random_() % encapsulations().size()];
    if (one_in(3)) tap.snap_length = 256;
    tap.doubles = one_in(4);
    const bool routed =
        std::ranges::all_of(scenario.links, [](const sim::Link& link) { return link.routers > 0; });
    tap.both_sides = one_in(4) && !tap.doubles && routed;
    tap.shuffles = one_in(4);
    tap.coalesces = tap.name != "b" && one_in(4);
    if (one_in(3)) {
      tap.offset = one_in(2) ? 1ms * between(-3000, 3000) : 1s * between(-9000, 9000);
      tap.drift = 1e-6 * between(-100, 100);
    }
  }

  void add_faults_that_hide_packets(sim::Tap& tap) {
    if (one_in(3)) tap.misses = 0.01 * between(1, 10);
    if (one_in(4)) tap.watching.from = 1ms * between(0, 1500);
    if (one_in(4)) tap.watching.to = 1ms * between(3500, 5000);
    // If every point stalls at once, nothing tells that from an outage before the first.
    if (one_in(4) && !std::exchange(stalls_, true))
      tap.stalled = {2s, 2s + 1ms * between(50, 1000)};
    if (one_in(6)) {
      tap.step_at = 1ms * between(1600, 3400);
      tap.step = one_in(2) ? 1ms * between(-900, 900) : 1s * between(-4000, 4000);
    }
  }

  std::string faults() const {
    std::string text;
    for (const sim::Tap& tap : scenario.taps) {
      text += fmt::format(
          "\n{}: {} snap {} doubles {:d} both sides {:d} shuffles {:d} coalesces {:d} offset {} "
          "step {} misses {} stalls {:d}",
          tap.name, tap.encapsulation.name, tap.snap_length, tap.doubles, tap.both_sides,
          tap.shuffles, tap.coalesces, format_duration(tap.offset), format_duration(tap.step),
          tap.misses, tap.stalled.from != sim::forever);
    }
    for (const sim::Link& link : scenario.links) {
      text +=
          fmt::format("\n{}>{}: delay {} routers {} nat {:d} shift {:d}", link.from, link.to,
                      format_duration(link.delay), link.routers, link.nat, link.shifts_sequence);
    }
    return text;
  }

 private:
  bool stalls_ = false;
  std::mt19937 random_{static_cast<unsigned>(GetParam())};
};

TEST_P(AnyMix, ShowsTheTrueLoss) {
  for (sim::Link& link : scenario.links) {
    link.loss = one_in(2) ? 0.001 * between(1, 50) : 0;
    link.loss_back = one_in(2) ? 0.001 * between(1, 50) : 0;
  }
  EXPECT_EQ(analyse().losses(), true_losses()) << faults();
}

TEST_P(AnyMix, ShowsNoLossWhereThereIsNone) {
  for (sim::Tap& tap : scenario.taps) add_faults_that_hide_packets(tap);
  EXPECT_EQ(analyse().losses(), Losses{}) << faults();
}

INSTANTIATE_TEST_SUITE_P(Seeds, AnyMix, testing::Range(0, seed_count()));

// A point stalls just while the clocks are stepped; a batch ends between two swapped frames.
INSTANTIATE_TEST_SUITE_P(Rare, AnyMix, testing::Values(78, 293, 397));

}  // namespace
}  // namespace spanwise::test
