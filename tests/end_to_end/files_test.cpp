// Captures as they are really saved, split, merged and cut.
#include "simulator/encapsulations.hpp"
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

using testing::HasSubstr;
using testing::IsEmpty;

class Files : public Simulation {
 protected:
  Files() { add_mixed_traffic(); }

  std::string prepare(const std::string& line) {
    truth();
    return shell(line, folder.path());
  }
};

TEST_F(Files, MayBeCompressedMisnamedOrPiped) {
  expect_truth(
      Answer{prepare("editcap -F pcapng a.pcap - | xz >a.txt; bzip2 <b.pcap | "
                     "spanwise analyze a.txt b=- c=<(zstd <c.pcap) --format json")});
}

TEST_F(Files, APipeServesASecondPassToo) {
  scenario.tap("b").offset = 1h;
  expect_truth(Answer{prepare("cat b.pcap | spanwise analyze a.pcap b=- c.pcap --format json")},
               100us);
}

TEST_F(Files, ALonePcapngHasAPointPerInterface) {
  scenario.tap("b").encapsulation = encapsulation("LinuxCooked2");
  scenario.tap("c").snap_length = 128;
  prepare(
      "editcap -F pcap c.pcap micro.pcap; mergecap -I none -w all.pcapng a.pcap b.pcap micro.pcap");
  files = {"all.pcapng"};
  EXPECT_EQ(analyse().losses(), (Losses{{"if1>if2", truth().at("b>c").lost}}));
}

TEST_F(Files, ARotatedSetIsOnePointHoweverItIsNamed) {
  prepare(
      "mkdir set; editcap -F nsecpcap -c 700 b.pcap set/b.pcap; "
      "i=0; for file in set/*; do cp $file b.pcap$((12 - i++)); done");
  for (const char* const set : {"set/*", "b=set", "'b=set/*.pcap'", "b.pcap?*"}) {
    SCOPED_TRACE(set);
    expect_truth(
        Answer{prepare(std::string{"spanwise analyze a.pcap c.pcap --format json "} + set)});
  }
}

TEST_F(Files, AFileMissingFromARotatedSetIsNoLoss) {
  scenario.link("b").loss = 0;
  scenario.flows.resize(1);
  prepare("mkdir set; editcap -c 100 c.pcap set/c.pcapng; rm set/c_00002_*");
  files = {"a.pcap", "b.pcap", "c=set"};
  EXPECT_EQ(analyse().losses(), Losses{});
}

TEST_F(Files, OfOneNameTakeTheirFoldersNames) {
  prepare("for point in a b c; do mkdir $point; mv $point.pcap $point/trace.pcap; done");
  files = {"a/trace.pcap", "b/trace.pcap", "c/trace.pcap"};
  expect_truth(analyse());
}

TEST_F(Files, MayBeSlightlyOutOfOrder) {
  for (sim::Tap& tap : scenario.taps) tap.shuffles = true;
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), IsEmpty());
}

class SnapLength : public Files, public testing::WithParamInterface<std::uint32_t> {};

TEST_P(SnapLength, MayDifferBetweenPoints) {
  scenario.tap("b").snap_length = GetParam();
  scenario.tap("c").snap_length = 128;
  // Below 96 bytes, IPv6's TCP packets differ only in length, and pair in order.
  expect_truth(analyse(), GetParam() < 96 ? sim::forever : 1ns);
}

INSTANTIATE_TEST_SUITE_P(Bytes, SnapLength, testing::Values(54, 68, 96));

TEST_F(Files, ATailSignatureThatIsCutOffStillMatches) {
  scenario.flows.clear();
  sim::Flow& flow = add(sim::Kind::ippms);
  flow.place = sim::Place::tail;
  flow.source_loss = 0.02;
  scenario.link("a").loss = 0.02;
  scenario.tap("a").snap_length = 96;
  const Answer answer = analyse();
  EXPECT_EQ(answer.losses(), true_losses());
  EXPECT_THAT(answer.message("signature-cut-off"), HasSubstr("snap length"));
}

TEST_F(Files, OneFilterServesEveryEncapsulation) {
  scenario.tap("a").encapsulation = encapsulation("Erspan3");
  scenario.tap("b").encapsulation = encapsulation("StackedVlans");
  scenario.tap("c").encapsulation = encapsulation("GtpU");
  expect_truth(analyse());
  EXPECT_EQ(analyse({"--filter", "udp port 9000"}).segment("b>c")["entered"], 500);
}

}  // namespace
}  // namespace spanwise::test
