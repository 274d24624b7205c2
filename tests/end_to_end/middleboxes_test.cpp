// Packets that are changed, split or merged on the way are still the same packets.
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::ElementsAre;
using testing::HasSubstr;

class Middleboxes : public Simulation {
 protected:
  Middleboxes() {
    add_mixed_traffic();
    scenario.link("a").loss = 0.01;
    scenario.link("a").loss_back = 0.01;
  }

  /// The truth, and this one finding, on the link from a to b.
  std::string expect_change(const std::string& code) {
    const Answer answer = analyse();
    expect_truth(answer);
    EXPECT_THAT(answer.codes(), ElementsAre(code));
    for (const Json& finding : answer.json["findings"]) EXPECT_NE(finding.value("from", ""), "c");
    return answer.message(code);
  }
};

TEST_F(Middleboxes, Nat) {
  add(Kind::ippms);
  scenario.link("a").nat = true;
  EXPECT_THAT(expect_change("nat"), HasSubstr("On a > b, addresses or ports"));
}

TEST_F(Middleboxes, MssClamping) {
  scenario.link("a").clamps_mss = 1300;
  EXPECT_THAT(expect_change("mss-clamping"), HasSubstr("1460 became 1300"));
}

TEST_F(Middleboxes, AddedSynOptions) {
  scenario.link("a").adds_syn_option = true;
  EXPECT_THAT(expect_change("syn-options"), HasSubstr("On a > b"));
}

TEST_F(Middleboxes, Remarking) {
  scenario.link("a").remarks = 10;
  EXPECT_THAT(expect_change("dscp-remarking"), HasSubstr("0 became 10"));
}

TEST_F(Middleboxes, SequenceShifting) {
  scenario.link("a").shifts_sequence = true;
  EXPECT_THAT(expect_change("sequence-shift"), HasSubstr("On a > b"));
}

TEST_F(Middleboxes, Fragmentation) {
  sim::Flow& flow = add(Kind::ippms);
  flow.size = 1464;
  flow.place = sim::Place::tail;
  scenario.link("a").mtu = 576;
  EXPECT_THAT(expect_change("fragmentation"), HasSubstr("On a > b"));
}

TEST_F(Middleboxes, RewritingTheIpId) {
  scenario.link("a").rewrites_ip_id = true;
  EXPECT_THAT(expect_change("field-differs"), HasSubstr("The IP identification differs"));
}

TEST_F(Middleboxes, RewritingThePayloadIsNamedAsTheCause) {
  scenario.flows.resize(1);
  scenario.link("a").rewrites_payload = true;
  files = {"a.pcap", "b.pcap"};
  EXPECT_THAT(spanwise({}).err,
              HasSubstr("headers agree between a and b, but the payload differs"));
}

TEST_F(Middleboxes, MetInMidConnectionCauseNoLoss) {
  for (sim::Link& link : scenario.links) link.loss = link.loss_back = 0;
  scenario.link("a").nat = scenario.link("a").shifts_sequence = true;
  scenario.tap("a").watching.from = 1s;
  scenario.tap("b").watching.from = 700ms;
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_GT(answer.segment("a>b")["entered"].get<double>(),
            0.75 * static_cast<double>(truth().at("a>b").entered));
}

class Offload : public Middleboxes, public testing::WithParamInterface<const char*> {};

TEST_P(Offload, CountsWirePackets) {
  for (const char point : std::string_view{GetParam()}) scenario.tap({point}).coalesces = true;
  for (sim::Flow& flow : scenario.flows) flow.burst = 12;
  scenario.link("a").nat = true;
  const Answer answer = analyse();
  expect_truth(answer, sim::forever);
  EXPECT_THAT(answer.codes(), ElementsAre("nat", "offload"));
}

INSTANTIATE_TEST_SUITE_P(At, Offload, testing::Values("a", "c", "ac"));

TEST_F(Middleboxes, OffloadAtBothOfOnlyTwoPoints) {
  scenario.flows.clear();
  add(Kind::tcp).size = 1448;
  scenario.flows[0].burst = 10;
  scenario.tap("a").coalesces = scenario.tap("c").coalesces = true;
  files = {"a.pcap", "c.pcap"};
  EXPECT_EQ(analyse().segment("a>c")["lost"], truth().at("a>b").lost + truth().at("b>c").lost);
}

}  // namespace
}  // namespace spanwise::test
