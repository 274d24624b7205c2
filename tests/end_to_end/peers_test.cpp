// Other people's exporters and collectors, and the sender.
#include <csignal>
#include <thread>

#include "support/daemons.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::HasSubstr;

using Peers = Daemons;

TEST_F(Peers, NfcapdStoresOurReportsWithTheirTimesAndSizes) {
  add(Kind::ippms);
  const std::string port = free_port();
  Process nfcapd{{"nfcapd", "-b", "127.0.0.1", "-p", port, "-w", ".", "-B", "1000000"},
                 folder.path()};
  ASSERT_TRUE(eventually([&] { return !shell("ss -Hlun sport = " + port, ".").empty(); }));
  EXPECT_EQ(run(probe("a", {"--flow-fields", "--export", "udp://127.0.0.1:" + port}), folder.path())
                .status,
            0);
  ASSERT_TRUE(eventually(
      [&] { return shell("ss -Hlun sport = " + port + " | awk '{print $2}'", ".") == "0\n"; }));
  nfcapd.stop(SIGTERM);
  const std::string records =
      shell("TZ=UTC nfdump -q -r nfcapd.2* -o 'fmt:%ts %sa %pkt %byt' | tr -s ' '", folder.path());
  EXPECT_THAT(records, testing::StartsWith(
                           "2026-03-01 12:00:00.000 192.0.2.1 1 148\n2026-03-01 12:00:00.010 "));
  EXPECT_EQ(std::ranges::count(records, '\n'), 500);
}

TEST_F(Peers, NfacctdStoresOurReports) {
  add(Kind::ippms);
  const std::string port = free_port();
  write_file(folder / "conf", "nfacctd_ip: 127.0.0.1\nnfacctd_port: " + port +
                                  "\nplugins: print\naggregate: src_host, dst_port\nprint_output: "
                                  "csv\nprint_refresh_time: 1\n"
                                  "print_output_file_append: true\nprint_output_file: " +
                                  folder / "flows.csv\n");
  Process nfacctd{{"nfacctd", "-f", "conf"}, folder.path()};
  ASSERT_TRUE(eventually([&] { return nfacctd.err().find("Purging cache") != std::string::npos; }))
      << nfacctd.err();
  EXPECT_EQ(run(probe("a", {"--flow-fields", "--export", "udp://127.0.0.1:" + port}), folder.path())
                .status,
            0);
  const std::string sum =
      "touch flows.csv; awk -F, '/^192.0.2.1,9000/ {p += $3; b += $4} END {print p, b}' flows.csv";
  EXPECT_TRUE(eventually([&] { return shell(sum, folder.path()) == "500 74000\n"; }))
      << read_file(folder / "flows.csv");
  nfacctd.stop(SIGINT);
}

class Softflowd : public Daemons {
 protected:
  Softflowd() {
    add(Kind::ippms).count = 300;
    add(Kind::udp).count = 300;
  }

  /// c's capture goes through softflowd, the others through our probes.
  Answer collect_with(const std::string& options) {
    start_collector({"--points", "a,b,c", "--start-timeout", "20s"}, {"tcp", "c=tcp"});
    for (const char* const point : {"a", "b"})
      run(probe(point, {"--passive", "1", "--export", urls[0]}), folder.path());
    shell("softflowd -d -c none -p pid -r c.pcap -P tcp -n " + urls[1].substr(6) + " " + options,
          folder.path());
    return stop_collector();
  }
};

TEST_F(Softflowd, PacketReportsServeAsAPoint) {
  expect_truth(collect_with("-v psamp"), 1us);  // its times are in microseconds
}

TEST_F(Softflowd, SamplingByCountProvesNoLoss) {
  const Answer answer = collect_with("-v psamp -s 3");
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_EQ(answer.finding("unconfirmed-loss")["point"], "c");
}

TEST_F(Softflowd, FlowRecordsAreCountedAndExplained) {
  EXPECT_THAT(collect_with("-v 10").message("flow-records"),
              HasSubstr("tells of no single packet"));
}

/// Captures the loopback of a namespace of its own, which is the only place that it sends to.
class Sender : public testing::Test {
 protected:
  void SetUp() override {
    if (run({"unshare", "-n", "true"}).status != 0)
      GTEST_SKIP() << "making a network namespace needs root";
  }

  /// Runs the commands, and returns the CSV columns of spanwise inspect on what they sent.
  std::string sent(const std::string& commands, int packets, const std::string& columns) {
    write_file(folder / "script",
               "set -e; ip link set lo up multicast on; ip route add 233.252.0.0/24 dev lo\n"
               "timeout 20 tcpdump -Z root --immediate-mode -i lo -c " +
                   std::to_string(packets) +
                   " -w sent.pcap udp 2>log &\n"
                   "for i in $(seq 200); do grep -qs listening log && break; sleep 0.05; done\n" +
                   commands + "\nwait $!");
    return shell(
        "unshare -n bash script >&2; spanwise inspect sent.pcap --format csv | tail -n +2 | cut "
        "-d, -f" +
            columns,
        folder.path());
  }

  Folder folder;
};

TEST_F(Sender, MakesTheSizesOfSection9) {
  EXPECT_EQ(sent("for size in 32 52 132 164 564 1464 33; do spanwise-send 127.0.0.1 --count 1 "
                 "--size $size; done",
                 7, "8,11"),
            "60,after UDP\n80,after UDP\n160,after UDP\n192,after UDP\n592,after UDP\n1492,after "
            "UDP\n61,after UDP\n");
}

TEST_F(Sender, PlacesMarksAndAddressesItsPackets) {
  EXPECT_EQ(sent("spanwise-send ::1 --count 1 --port 5 --flow-id 65535 --place tail --dscp 46\n"
                 "spanwise-send 233.252.0.1 --count 1 --rtp --ttl 9 --interface lo "
                 "--first-sequence 4294967295",
                 2, "4,7,9-14"),
            "::1,5,64,46,at the tail,28,65535,0\n233.252.0.1,9000,9,0,after RTP,20,1,4294967295\n");
}

TEST_F(Sender, RotatesItsControllerIdentity) {
  EXPECT_EQ(sent("spanwise-send 127.0.0.1 --count 3 --rate 1000 --controller operator:ACME/DEU "
                 "--controller enterprise:32473",
                 3, "17"),
            "operator:ACME/DEU\nenterprise:32473\noperator:ACME/DEU\n");
}

TEST_F(Sender, IsMeasuredWithNoLoss) {
  sent("spanwise-send 127.0.0.1 --count 200 --rate 1000 --poisson", 200, "1");
  const Json segment =
      Answer{shell("spanwise analyze sent.pcap --format json", folder.path())}.segment(
          "source>sent");
  EXPECT_EQ(segment["entered"], 200);
  EXPECT_EQ(segment["lost"], 0);
  EXPECT_GE(segment["delay_ns"]["min"], -1000);
}

TEST(SenderLimits, HoldUnlessLifted) {
  for (const Command& excess : {Command{"--rate", "10001"}, Command{"--count", "0"}}) {
    const Outcome outcome = run(Command{"spanwise-send", "127.0.0.1"} + excess);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("--unbounded"));
  }
}

}  // namespace
}  // namespace spanwise::test
