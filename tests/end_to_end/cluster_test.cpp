// Workers on NATS JetStream give the answer of one collector, whatever dies meanwhile.
#include "support/cluster.hpp"

#include <fmt/core.h>

#include <csignal>
#include <deque>

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::Contains;
using testing::HasSubstr;
using testing::IsSubsetOf;
using testing::Not;

class Workers : public Cluster {
 protected:
  /// Forty seconds of streams between several pairs of hosts.
  Workers() {
    scenario.link("a").loss = 0.01;
    for (std::uint16_t i = 0; i < 12; ++i) {
      sim::Flow& flow = add(std::array{Kind::ippms, Kind::udp, Kind::tcp, Kind::ping}[i % 4]);
      flow.flow_id = i;
      flow.host = 1 + i;
      flow.interval = 100ms;
      flow.count = 400;
    }
  }

  /// Each probe reads three quarters of its capture, bit by bit, and the rest once there is a file
  /// `go`.
  void start_probes(const Command& options = {}) {
    truth();
    for (const char* const point : {"a", "b", "c"}) {
      const std::string line = fmt::format(
          "f={0}.pcap; n=$(($(stat -c %s $f) / 16)); exec spanwise-probe --point {0} --passive 1 "
          "\"$@\" -r "
          "<(for _ in {{1..12}}; do head -c $n; sleep 0.5; done <$f; "
          "for _ in {{1..900}}; do [[ -e go ]] && break; sleep 0.1; done; tail -c +$((12 * n + 1)) "
          "$f)",
          point);
      probes.emplace_back(Command{"bash", "-c", line, "bash", "--export", url} + options,
                          folder.path());
    }
  }

  void finish_probes() {
    write_file(folder / "go", "");
    for (Process& probe : probes) {
      const Outcome outcome = probe.wait();
      EXPECT_EQ(outcome.status, 0) << outcome.err;
    }
  }

  void await_some_intervals() {
    ASSERT_TRUE(eventually([&] { return std::ranges::count(collector->out(), '\n') >= 10; }, 90s))
        << logs();
  }

  std::string logs() const {
    std::string all = collector->err();
    for (const Process& worker : workers) all += "\n" + worker.err();
    return all;
  }

  void expect_the_offline_answer() {
    const Answer offline = analyse();
    EXPECT_TRUE(
        eventually([&] { return merged().json["packets"] >= offline.json["packets"]; }, 90s))
        << logs();
    const Answer answer = merged();
    expect_truth(answer);
    EXPECT_EQ(answer.json["packets"], offline.json["packets"]);
    for (std::size_t i = 0; i < 3; ++i) {
      for (const char* const count : {"reports", "observed"})
        EXPECT_EQ(answer.json["points"][i]["export"][count],
                  offline.json["points"][i]["frames"]["packet"])
            << count;
    }
    EXPECT_TRUE(eventually([&] { return merged().json["complete"] == true; }));
    EXPECT_THAT(merged().codes(), IsSubsetOf({"probe-silent", "nat"}));
  }

  std::deque<Process> probes;
};

TEST_F(Workers, GiveTheOfflineAnswerThoughAWorkerAndTheMergerAreKilled) {
  start_brokers(3);
  start_worker("0-7");
  Process& doomed = start_worker("8-15");
  start_merger();
  start_probes();
  await_some_intervals();
  // What lies well before the published intervals is acknowledged, and the rest is not.
  EXPECT_TRUE(eventually([&] {
    for (const Json& stream : jetstream()) {
      if (stream["name"] != "spanwise-reports") continue;
      return std::ranges::any_of(stream.at("consumer_detail"), [](const Json& consumer) {
        return consumer["ack_floor"]["consumer_seq"] > 0 && consumer["num_ack_pending"] > 0;
      });
    }
    return false;
  }));
  doomed.stop(SIGKILL);
  collector->stop(SIGKILL);
  finish_probes();
  start_merger();
  start_worker("8-11");
  start_worker("12,13-15");
  expect_the_offline_answer();
}

TEST_F(Workers, GoOnCountingAnOutageThatBeganLongBeforeTheyTookOver) {
  std::erase_if(scenario.flows, [](const sim::Flow& flow) { return flow.kind == Kind::tcp; });
  scenario.link("b").outage = {3s, 36s};
  start_brokers(1);
  Process& first = start_worker("0-15");
  start_merger();
  start_probes();
  await_some_intervals();
  EXPECT_EQ(first.stop(SIGTERM).status, 0);
  finish_probes();
  start_worker("0-15");
  const Losses offline = analyse().losses();
  ASSERT_GT(offline.at("b>c"), 2000U);
  EXPECT_TRUE(eventually([&] { return merged().losses() == offline; }, 90s))
      << testing::PrintToString(merged().losses());
}

TEST_F(Workers, GiveTheOfflineAnswerThoughTheLeadingBrokerIsKilled) {
  start_brokers(3);
  start_worker("0-7");
  start_worker("8-15");
  start_merger();
  start_probes();
  await_some_intervals();
  for (const Json& stream : jetstream()) {
    if (stream["name"] == "spanwise-reports")
      brokers.erase(stream["cluster"].value("leader", "").back() - '0');
  }
  ASSERT_EQ(brokers.size(), 2U);
  finish_probes();
  expect_the_offline_answer();
}

TEST_F(Workers, MarkAnIntervalThatLacksAPartitionUntilItComes) {
  start_brokers(1);
  start_worker("0-13");
  start_merger({"--merge-timeout", "4s"});
  start_probes();
  finish_probes();
  await_some_intervals();
  EXPECT_THAT(merged().message("incomplete-interval"), HasSubstr("14 and 15"));
  EXPECT_EQ(json_lines(collector->out()).front()["complete"], false);
  start_worker("14-15");
  expect_the_offline_answer();
}

TEST_F(Workers, FollowStreamsAcrossNatOnceTheProbesKnowItsAddresses) {
  scenario.link("a").nat = true;
  start_brokers(1);
  start_worker("0-15");
  start_merger();
  start_probes({"--translated", "192.0.2.0/24,203.0.113.0/24"});
  finish_probes();
  expect_the_offline_answer();
}

TEST_F(Workers, NameAnOutageOnlyIfItStrikesEveryPartition) {
  scenario.link("b").loss = 0;
  scenario.link("b").outage = {10500ms, 11500ms};
  scenario.link("a").loss = 0.7;
  scenario.link("a").loses_port = 9001;
  start_brokers(1);
  start_worker("0-15");
  start_merger();
  start_probes();
  finish_probes();
  EXPECT_TRUE(eventually([&] { return merged().losses() == true_losses(); }, 90s));
  std::vector<Json> outages;
  std::ranges::copy_if(merged().json["findings"], std::back_inserter(outages),
                       [](const Json& finding) { return finding["code"] == "outage"; });
  ASSERT_EQ(outages.size(), 1U);
  EXPECT_EQ(outages[0]["from"], "b");
  EXPECT_THAT(outages[0]["period"]["from"], testing::StartsWith("2026-03-01T12:00:10.5"));
}

TEST_F(Workers, PassCredentialsAndTlsToTheClient) {
  shell(
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj "
      "/CN=localhost "
      "-addext subjectAltName=DNS:localhost -keyout key.pem -out nats.pem; printf "
      "'probe:sesame\\r\\n' >right; echo probe:guess >wrong",
      folder.path());
  start_brokers(1,
                "authorization { user: probe, password: sesame }\ntls { cert_file: nats.pem, "
                "key_file: key.pem }");
  const Command export_to =
      probe("a", {"--export", "nats://localhost" + url.substr(url.rfind(':'))});
  const auto attempt = [&](const Command& options) {
    return run(export_to + options, folder.path());
  };
  EXPECT_THAT(attempt({"--nats-credentials", "right"}).err, HasSubstr("Check --tls-ca"));
  const Outcome guessed = attempt({"--nats-credentials", "wrong", "--tls-ca", "nats.pem"});
  EXPECT_THAT(guessed.err,
              testing::AllOf(HasSubstr("Check --nats-credentials"), Not(HasSubstr("guess"))));
  EXPECT_EQ(guessed.status, 1);
  EXPECT_EQ(attempt({"--nats-credentials", "right", "--tls-ca", "nats.pem"}).status, 0);
  EXPECT_THAT(
      attempt({"--nats-credentials", "right", "--tls-ca", "nats.pem", "--partition-count", "8"})
          .err,
      HasSubstr("Give --partition-count 16"));
}

TEST_F(Workers, SignWithACredentialsFileThatWindowsSaved) {
  // The broker wants a signature from another user, so a refusal shows that one was made.
  const std::string zeros(51, 'A');  // in base 32, before a CRC
  start_brokers(1, "authorization { users: [{ nkey: U" + zeros + "BET7 }] }");
  const std::string jwt = "-----BEGIN NATS USER JWT-----\r\nx\r\n------END NATS USER JWT------\r\n";
  write_file(folder / "half", jwt);
  write_file(folder / "whole", jwt + "-----BEGIN USER NKEY SEED-----\r\nSU" + zeros +
                                   "AAAEQ\r\n------END USER NKEY SEED------\r\n");
  const auto attempt = [&](const std::string& file) {
    return run(probe("a", {"--export", url, "--nats-credentials", file}), folder.path()).err;
  };
  EXPECT_THAT(attempt("whole"), HasSubstr("NATS refuses us"));
  EXPECT_THAT(attempt("half"), HasSubstr("half has a user's JWT, but not its seed"));
}

TEST_F(Workers, CountWhatALiveProbeCouldNotQueueAsUnwatched) {
  if (geteuid() != 0) GTEST_SKIP() << "capturing needs root";
  start_brokers(1);
  const std::string port = free_port();
  for (const char* const point : {"a", "b", "c"}) {
    probes.emplace_back(
        Command{"spanwise-probe", "-i", "lo", "--kernel-filter", "udp dst port " + port, "--point",
                point, "--export", url, "--queue", point[0] == 'b' ? "1" : "16"},
        folder.path());
  }
  start_worker("0-15");
  start_merger();
  const auto send = [&](const std::string& count) {
    shell("spanwise-send 127.0.0.1 --rate 10000 --port " + port + " --count " + count,
          folder.path());
  };
  send("10000");
  brokers.clear();
  send("40000");
  start_broker(0);
  send("10000");
  for (const Process& probe : probes) EXPECT_THAT(probe.err(), HasSubstr("retrying"));
  EXPECT_TRUE(eventually([&] { return merged().json["packets"] >= 59'000; }, 90s)) << logs();
  const Answer answer = merged();
  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_EQ(answer.finding("export-gap")["point"], "b");
  EXPECT_THAT(answer.codes(), Contains("not-watched"));
}

}  // namespace
}  // namespace spanwise::test
