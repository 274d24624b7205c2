// More than 131,072 packets inside the loss threshold, from where on the older ones are packed.
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

class BusyLink : public Simulation {
 protected:
  /// 180,000 packets, and a few of TCP.
  void add_traffic(Duration length) {
    for (const sim::Kind kind : {sim::Kind::ippms, sim::Kind::udp, sim::Kind::ping}) {
      sim::Flow& flow = add(kind);
      flow.count = kind == sim::Kind::ping ? 10'000 : 80'000;
      flow.interval = length / flow.count;
      flow.size = 48;
      flow.dscp = kind == sim::Kind::udp ? 46 : 0;
    }
    add(sim::Kind::tcp).interval = length / 100;
  }
};

TEST_F(BusyLink, ShowsTheTruthWhetherOrNotPacketsArePacked) {
  add_traffic(1800ms);
  scenario.link("a").loss_back = 0.01;
  scenario.link("a").reordering = 0.001;
  scenario.link("b").duplication = 0.001;
  const Answer packed = analyse();
  expect_truth(packed);
  // A second holds too few packets to pack any.
  const Answer whole = analyse({"--loss-threshold", "1s"});
  EXPECT_EQ(Json::diff(whole.json["streams"], packed.json["streams"]), Json::array());
  EXPECT_EQ(Json::diff(whole.json["segments"], packed.json["segments"]), Json::array());

  const Answer hurried = analyse({"--max-packets", "150000"});
  EXPECT_GT(hurried.finding("limit-reached")["count"], 0);
  EXPECT_EQ(hurried.losses(), true_losses());
}

TEST_F(BusyLink, FindsAPacketThatComesAfterThousandsOfOthers) {
  add_traffic(500ms);
  scenario.link("b").delay = 450ms;
  expect_truth(analyse());
}

}  // namespace
}  // namespace spanwise::test
