// The collector, on loopback.
#include <csignal>
#include <random>
#include <thread>

#include "support/daemons.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::HasSubstr;

class Collect : public Daemons {
 protected:
  Collect() {
    add_mixed_traffic();
    add(Kind::ippms);
  }

  /// Sends messages as a probe would, slowly enough for UDP.
  static void send(const std::string& url, const std::vector<std::string>& messages) {
    const Socket socket{url};
    for (const std::string& message : messages) {
      socket.send(message);
      std::this_thread::sleep_for(300us);
    }
  }

  /// Writes reports in messages that fit UDP.
  void write_small_reports() {
    write_reports({"--passive", "1", "--export", "udp://127.0.0.1:" + free_port()});
  }

  const Command all_points{"--points", "c,a,b"};
};

TEST_F(Collect, GivesExactlyTheOfflineAnswerWhenProbesComeOneAfterAnother) {
  start_collector(all_points + Command{"--interval", "1s", "--format", "jsonl"});
  for (const char* const point : {"b", "c", "a"}) {
    EXPECT_EQ(run(probe(point, {"--passive", "1", "--export", urls[0]}), folder.path()).status, 0);
  }
  const Answer answer = stop_collector();
  expect_truth(answer);
  const Answer offline = analyse({"--interval", "1s"});
  EXPECT_EQ(answer.json["segments"], offline.json["segments"]);
  EXPECT_EQ(answer.json["streams"], offline.json["streams"]);
  EXPECT_THAT(answer.codes(), testing::IsEmpty());

  const std::vector<Json> intervals = json_lines(collected.out);
  ASSERT_GE(intervals.size(), 5U);
  std::uint64_t lost = 0;
  for (const Json& interval : intervals) lost += Answer{interval.dump()}.losses()["b>c"];
  EXPECT_EQ(lost, truth().at("b>c").lost);
}

TEST_F(Collect, HoldsBackAProbeThatRunsFarAhead) {
  shell("spanwise-load . 300000 ippms >dropped", folder.path());
  start_collector({"--points", "a,b"});
  Process ahead{{"spanwise-probe", "-r", "a.pcap", "--point", "a", "--export", urls[0]},
                folder.path()};
  shell(
      "(head -c 2000000 b.pcap; sleep 1; tail -c +2000001 b.pcap) | spanwise-probe -r - --point b "
      "--export " +
          urls[0],
      folder.path());
  EXPECT_EQ(ahead.wait().status, 0);
  EXPECT_EQ(stop_collector().losses(),
            (Losses{{"a>b", std::stoul(read_file(folder / "dropped"))}}));
}

TEST_F(Collect, TakesUdpAndFindsItsPointsByItself) {
  start_collector({}, {"udp"});
  run_probes({"--passive", "1", "--export", urls[0]});
  expect_truth(stop_collector());
  EXPECT_THAT(collected.out, HasSubstr("Packets are lost on the way from b to c"));
}

TEST_F(Collect, CorrectsAWrongClockAndSaysSo) {
  scenario.tap("b").offset = 47min;
  start_collector(all_points);
  run_probes({"--passive", "1", "--export", urls[0]});
  const Answer answer = stop_collector();
  expect_truth(answer, 100us);
  EXPECT_EQ(answer.finding("clock-offset")["point"], "b");
}

TEST_F(Collect, TakesLostRepeatedAndReorderedMessagesForNoLoss) {
  scenario.link("b").loss = 0;
  write_small_reports();
  start_collector(all_points, {"udp"});
  std::vector<std::string> messages = messages_of(folder / "c.ipfix");
  std::swap(messages[100], messages[101]);
  messages[151] = messages[150];
  messages.erase(messages.begin() + 60, messages.begin() + 63);
  send(urls[0], messages);
  for (const char* const file : {"a.ipfix", "b.ipfix"}) send(urls[0], messages_of(folder / file));
  const Answer answer = stop_collector();
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_EQ(answer.finding("export-gap")["point"], "c");
}

TEST_F(Collect, GoesOnWithoutAProbeThatNeverComes) {
  start_collector({"--points", "a,b,c,d", "--start-timeout", "500ms", "--probe-timeout", "1s"});
  run_probes({"--passive", "1", "--export", urls[0]});
  EXPECT_TRUE(
      eventually([&] { return collector->out().find("Packets are lost") != std::string::npos; }));
  const Answer answer = stop_collector();
  expect_truth(answer);
  EXPECT_EQ(answer.finding("probe-silent")["point"], "d");
}

TEST_F(Collect, IsHeldUpByNoStalledOrMalformedPeer) {
  write_small_reports();
  start_collector(all_points, {"tcp", "udp"});
  const Socket stalled{urls[0]};
  stalled.send(read_file(folder / "a.ipfix").substr(0, 20));
  send(urls[0], {"GET / HTTP/1.1\r\nHost: nobody\r\n\r\n"});
  std::mt19937 random{1};
  std::vector<std::string> damaged = messages_of(folder / "a.ipfix");
  for (std::string& message : damaged) {
    for (int i = 0; i < 3; ++i)
      message[16 + random() % (message.size() - 16)] = static_cast<char>(random());
  }
  damaged.erase(damaged.begin(), damaged.begin() + 2);  // without its name, it is no point of ours
  send(urls[1], damaged);
  run_probes({"--passive", "1", "--export", urls[0]});
  const Answer answer = stop_collector();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), testing::IsSupersetOf({"not-ipfix", "malformed-messages"}));
}

TEST_F(Collect, RefusesAndCountsWhatIsNotAllowedOrOverItsLimit) {
  start_collector({"--allow", "192.0.2.0/24"});
  EXPECT_EQ(run(probe("a", {"--export", urls[0]}), folder.path()).status, 1);
  EXPECT_EQ(stop_collector().finding("not-allowed")["count"], 1);

  start_collector({"--allow", "127.0.0.0/8", "--max-sessions", "1"});
  const Socket first{urls[0]};
  EXPECT_EQ(run(probe("a", {"--export", urls[0]}), folder.path()).status, 1);
  EXPECT_EQ(stop_collector().finding("session-limit")["count"], 1);
}

TEST_F(Collect, TakesTlsOnlyWithCertificatesThatBothSidesTrust) {
  shell(
      "make() { openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj "
      "/CN=$1 -keyout $1.key -out $1.pem \"${@:2}\"; }\n"
      "make ca; make stranger; make probe -CA ca.pem -CAkey ca.key\n"
      "make collector -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1",
      folder.path());
  const auto as = [](const std::string& name, const std::string& authority) {
    return Command{"--tls-cert",  name + ".pem", "--tls-key",
                   name + ".key", "--tls-ca",    authority + ".pem"};
  };
  start_collector(all_points + as("collector", "ca"), {"tls"});
  const Command to{"--passive", "1", "--export", urls[0]};
  EXPECT_EQ(run(probe("a", to + as("stranger", "ca")), folder.path()).status, 1);
  EXPECT_THAT(run(probe("a", to + as("probe", "stranger")), folder.path()).err,
              HasSubstr("certificate verify failed"));
  run_probes(to + as("probe", "ca"));
  const Answer answer = stop_collector();
  expect_truth(answer);
  EXPECT_EQ(answer.finding("tls-refused")["count"], 2);
}

TEST_F(Collect, ArchivesInRotatingFilesThatGiveTheSameAnswer) {
  start_collector(all_points + Command{"--data", "data", "--rotate-size", "1"});
  for (sim::Flow& flow : scenario.flows) flow.count *= 5;
  run_probes({"--passive", "1", "--export", urls[0]});
  stop_collector();
  EXPECT_GT(std::stoi(shell("ls data/ipfix/a | wc -l", folder.path())), 1);
  files = {"data/ipfix/a", "data/ipfix/b", "data/ipfix/c"};
  const Answer answer = analyse();
  expect_truth(answer);
  EXPECT_THAT(answer.codes(), testing::IsEmpty());
}

TEST_F(Collect, EmitsThePerPacketStreamsOfAnalyze) {
  start_collector(all_points + Command{"--metric", "spatial-delay"});
  run_probes({"--export", urls[0]});
  stop_collector();
  EXPECT_EQ(collected.out, spanwise({"--metric", "spatial-delay"}).out);
}

TEST_F(Collect, ShowsLocalStatistics) {
  start_collector(all_points);
  run_probes({"--local-statistics", "--export", urls[0]});
  EXPECT_EQ(stop_collector().json["local_statistics"].size(), 3U);
  EXPECT_THAT(collected.out, HasSubstr("Measured at the probes"));
}

TEST_F(Collect, ExportsItsResultsOnward) {
  const std::string port = free_port();
  Process next{{"spanwise", "collect", "--listen", "tcp://127.0.0.1:" + port, "--data", "next"},
               folder.path()};
  start_collector(all_points + Command{"--export", "tcp://127.0.0.1:" + port});
  run_probes({"--passive", "1", "--export", urls[0]});
  stop_collector();
  next.stop(SIGTERM);
  const std::string lost = shell(
      "tshark -r next/ipfix/*/* -T fields -e cflow.drop_packets -e cflow.observation_domain_name | "
      "grep b,c",
      folder.path());
  EXPECT_THAT(lost, HasSubstr("," + std::to_string(truth().at("b>c").lost) + ","));
}

}  // namespace
}  // namespace spanwise::test
