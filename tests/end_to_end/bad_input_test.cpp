// Every mistake gets one message with its cause, and the right exit status.
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

using testing::HasSubstr;

class BadInput : public Simulation {
 protected:
  BadInput() { add(sim::Kind::udp); }

  void expect_refusal(const Command& arguments, int status, const std::string& cause) {
    files = arguments;
    const Outcome outcome = spanwise({});
    EXPECT_EQ(outcome.status, status) << cause;
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_EQ(std::ranges::count(outcome.err, '\n'), status) << outcome.err;  // usage adds a hint
  }

  void prepare(const std::string& line) {
    truth();
    shell(line, folder.path());
  }
};

TEST_F(BadInput, Files) {
  prepare(
      "echo 'hello, world' >notes.txt; : >empty; head -c 10 a.pcap >stub; head -c 24 a.pcap >bare; "
      "mkdir none");
  expect_refusal({"a.pcap", "gone.pcap"}, 1, "cannot open gone.pcap: No such file or directory");
  expect_refusal({"a.pcap", "notes.txt"}, 1,
                 "notes.txt is not a pcap, pcapng or IPFIX file. It is text");
  expect_refusal({"a.pcap", "empty"}, 1, "empty is empty");
  expect_refusal({"a.pcap", "stub"}, 1, "stub ends inside its pcap header");
  expect_refusal({"a.pcap", "bare"}, 1, "bare holds no packets");
  expect_refusal({"a.pcap", "none"}, 1, "the folder none holds no files");
}

TEST_F(BadInput, UnknownLinkType) {
  prepare("editcap -F pcap -T ieee-802-11 b.pcap air.pcap");
  expect_refusal({"a.pcap", "air.pcap"}, 1, "air.pcap has link type 105 (802.11)");
}

TEST_F(BadInput, OneFileTwice) {
  prepare("ln -s a.pcap link.pcap");
  expect_refusal({"x=a.pcap", "y=a.pcap"}, 2, "a.pcap is given twice");
  expect_refusal({"a.pcap", "link.pcap"}, 2, "link.pcap is given twice, also as a.pcap");
  expect_refusal({"x=a.pcap", "x=b.pcap"}, 2, "are both point 'x' but overlap in time");
}

TEST_F(BadInput, NothingInCommon) {
  add(sim::Kind::ping);
  prepare(
      "tcpdump -r a.pcap -w - udp >x.pcap; tcpdump -r b.pcap -w - icmp >y.pcap; editcap -t 86400 "
      "y.pcap later.pcap");
  expect_refusal({"x.pcap", "y.pcap"}, 1,
                 "no packet in common: they cover the same time but hold different traffic");
  expect_refusal({"x.pcap", "later.pcap"}, 1, "Capture at the same time");
  expect_refusal({"a.pcap"}, 1, "'a' is the only point");
  expect_refusal({"a.pcap", "b.pcap", "--filter", "sctp"}, 1,
                 "--filter matches no packet in a.pcap");
}

TEST_F(BadInput, Options) {
  const Command both{"a.pcap", "b.pcap"};
  expect_refusal(both + Command{"--path", "a,z"}, 2,
                 "there is no point 'z'. The points are a and b");
  expect_refusal(both + Command{"--loss-threshold", "3"}, 2,
                 "--loss-threshold: '3' is not a duration");
  expect_refusal(both + Command{"--filter", "udp and"}, 2, "the filter 'udp and' is wrong");
  expect_refusal(both + Command{"--metric", "subpath-delay"}, 2, "--from A --to B");
  expect_refusal(both + Command{"--metric", "delay"}, 2, "is not one of spatial-delay");
  expect_refusal(both + Command{"--fast"}, 2, "unrecognised option '--fast'");
  expect_refusal({"source=a.pcap", "b.pcap"}, 2, "the name 'source' stands for the sender");
}

TEST_F(BadInput, ACutCaptureIsAnalysedUpToTheCutAndLosesNothingBeyond) {
  scenario.link("b").loss = 0;
  scenario.flows[0].count = 5000;
  prepare("head -c 300001 c.pcap >cut.pcap; gzip <c.pcap | head -c 300000 >cut.gz || true");
  for (const std::string cut : {"cut.pcap", "cut.gz"}) {
    files = {"a.pcap", "b.pcap", "c=" + cut};
    const Answer answer = analyse();
    EXPECT_THAT(answer.message("truncated-capture"), HasSubstr(cut + " is incomplete"));
    EXPECT_EQ(answer.losses(), Losses{});
    EXPECT_GT(answer.segment("b>c")["entered"], 1000);
  }
}

}  // namespace
}  // namespace spanwise::test
