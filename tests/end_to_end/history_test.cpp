// What the collector keeps under --data.
#include <csignal>
#include <filesystem>

#include <fmt/core.h>

#include "support/browser.hpp"
#include "support/daemons.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::HasSubstr;

class History : public Daemons {
 protected:
  History() {
    add_mixed_traffic();
    add(Kind::ippms);
  }

  void start(const Command& options = {}) {
    start_collector(Command{"--points", "c,a,b", "--data", "data", "--http", "0", "--format",
                            "jsonl", "--probe-timeout", "1s"} +
                    options);
  }
  void measure() { run_probes({"--passive", "1", "--export", urls[0]}); }

  Answer summary(const std::string& query = "last=7d") const {
    const Response response = fetch(site + "api/summary?" + query);
    EXPECT_EQ(response.status, 200) << response.body;
    return Answer{response.body};
  }

  bool has_judged_all() {
    return eventually([&] { return summary().losses() == true_losses(); });
  }

  int number(const std::string& sql) const {
    return std::stoi(
        shell("sqlite3 -cmd '.timeout 9000' data/history.db '" + sql + "'", folder.path()));
  }
};

TEST_F(History, GivesTheTruthForAnyPastRangeAfterARestart) {
  start({"--interval", "1s"});
  measure();
  stop_collector();
  start({"--interval", "1s"});
  const Answer whole = summary();
  expect_truth(whole);
  EXPECT_THAT(whole.codes(), testing::IsSubsetOf({"probe-silent"}));  // once their files ended
  // The test stream sends a packet every 10 ms.
  const Answer part = summary("from=2026-03-01T12:00:01Z&to=2026-03-01T13:00:03%2B01:00");
  EXPECT_EQ(part.stream(7)["packets"], 200);
  EXPECT_THAT(summary("to=2026-02-01T00:00:00Z").json["segments"], testing::IsEmpty());
}

TEST_F(History, SumsUpPastHoursWithoutChangingTheirFigures) {
  scenario.flows.clear();
  add(Kind::ippms).interval = 30s;
  start({"--interval", "10m", "--history-age", "1h", "--archive-age", "1s"});
  measure();
  ASSERT_TRUE(has_judged_all());
  EXPECT_TRUE(eventually([&] { return number("SELECT count(*) FROM hours") == 3; }));
  stop_collector();
  number("UPDATE intervals SET result = 0 WHERE hour_ns IN (SELECT hour_ns FROM hours); SELECT 0");
  start();
  EXPECT_EQ(summary().losses(), true_losses());
  EXPECT_EQ(summary().segment("b>c")["entered"], truth().at("b>c").entered);
}

TEST_F(History, KeepsEveryPublishedIntervalWhenKilled) {
  start({"--interval", "1s"});
  measure();
  ASSERT_TRUE(eventually([&] { return std::ranges::count(collector->out(), '\n') >= 2; }));
  const std::string out = collector->stop(SIGKILL).out;
  start();
  for (const Json& interval : json_lines(out.substr(0, out.rfind('\n')))) {
    const std::string query = fmt::format("from={}&to={}", interval["interval"].value("from", ""),
                                          interval["interval"].value("to", ""));
    const Answer printed{interval.dump()};
    EXPECT_EQ(summary(query).losses(), printed.losses());
    EXPECT_EQ(summary(query).json["packets"], printed.json["packets"]);
  }
}

TEST_F(History, DeletesWhatIsTooOld) {
  start({"--history-age", "2s", "--archive-age", "2s", "--interval", "1s"});
  measure();
  EXPECT_TRUE(eventually([&] { return number("SELECT count(*) FROM sqlite_sequence") > 0; }));
  EXPECT_TRUE(eventually([&] {
    return number("SELECT count(*) FROM intervals") == 0 &&
           shell("find data -name '*.ipfix'", folder.path()).empty();
  }));
}

TEST_F(History, DeletesTheOldestWhenItTakesTooMuch) {
  for (sim::Flow& flow : scenario.flows) flow.count *= 20;
  start({"--interval", "100ms", "--rotate-size", "1"});
  measure();
  stop_collector();
  const auto size_of = [&](const std::string& path) {
    return std::stoi(shell("du -bs " + path, folder.path()));
  };
  ASSERT_GT(size_of("data/history.db"), 1 << 20);
  ASSERT_GT(size_of("data/ipfix"), 4 << 20);
  const int last = number("SELECT max(id) FROM intervals");

  start({"--history-size", "1", "--archive-size", "3"});
  EXPECT_TRUE(eventually([&] { return size_of("data/history.db") <= 1 << 20; }));
  EXPECT_LE(size_of("data/ipfix"), (3 << 20) + 4 * 4096);
  EXPECT_GT(size_of("data/ipfix"), 1 << 20);
  EXPECT_EQ(number("SELECT max(id) FROM intervals"), last);
}

TEST_F(History, GoesOnMeasuringWhenTheDiskIsFull) {
  if (run({"unshare", "-rm", "true"}).status != 0) GTEST_SKIP() << "needs a mount namespace";
  launcher = {"unshare",
              "-rm",
              "sh",
              "-c",
              "mkdir data && mount -t tmpfs -o size=160k none data && exec \"$@\"",
              "sh"};
  start({"--interval", "200ms"});
  measure();
  EXPECT_TRUE(has_judged_all());
  const Answer answer = stop_collector();
  expect_truth(answer);
  EXPECT_GT(answer.finding("storage-failed")["count"], 0);
  EXPECT_THAT(collected.err, HasSubstr("failed to store data"));
}

TEST_F(History, LeavesOutADamagedIntervalAndSaysSo) {
  start({"--interval", "1s"});
  measure();
  stop_collector();
  number("UPDATE intervals SET result = substr(result, 1, 99) WHERE id = 2; SELECT 0");
  start();
  EXPECT_EQ(summary().stream(7)["packets"], 400);
  EXPECT_THAT(collector->err(), HasSubstr("left out 2026-03-01 12:00:01"));
}

TEST_F(History, RefusesAFolderInUseAndADatabaseThatItCannotRead) {
  const auto refusal = [&] {
    const Outcome outcome = run(
        {"spanwise", "collect", "--listen", "tcp://127.0.0.1:0", "--data", "data"}, folder.path());
    EXPECT_EQ(outcome.status, 1);
    return outcome.err;
  };
  start();
  EXPECT_THAT(refusal(), HasSubstr("another collector uses data"));
  stop_collector();
  number("PRAGMA user_version = 2; SELECT 0");
  EXPECT_THAT(refusal(), HasSubstr("schema version 2"));
  write_file(folder / "data/history.db", std::string(5000, 'x'));
  EXPECT_THAT(refusal(), HasSubstr("not a database"));
  EXPECT_EQ(read_file(folder / "data/history.db"), std::string(5000, 'x'));
}

/// tests/stored/README.md says how these files were made.
TEST_F(History, OpensWhatTheFirstReleaseStored) {
  shell("mkdir data; tar -xf " SOURCE_DIR "/tests/stored/version-1.tar.xz -C data", folder.path());
  const Json truths = Json::parse(read_file(SOURCE_DIR "/pcaps/truth.json"));
  files = {"data/ipfix/ams", "data/ipfix/fra", "data/ipfix/lon"};
  const Answer archived = analyse();
  start({"--history-age", "36500d"});
  for (const Answer& answer : {summary(), archived}) {
    for (const auto& [name, segment] : truths.items()) {
      EXPECT_EQ(answer.segment(name)["entered"], segment["entered"]);
      EXPECT_EQ(answer.segment(name)["lost"], segment["lost"]);
    }
  }
}

}  // namespace
}  // namespace spanwise::test
