// Who may ask the daemons, and what Prometheus makes of their answers.
#include <fmt/core.h>

#include "support/browser.hpp"
#include "support/daemons.hpp"

namespace spanwise::test {
namespace {

using testing::HasSubstr;

using Http = Daemons;

TEST_F(Http, NeedsATokenBeyondLoopback) {
  const Outcome outcome = run(
      {"spanwise", "collect", "--listen", "tcp://127.0.0.1:0", "--http", "0.0.0.0:0", "--check"});
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("needs --http-token-file"));

  write_file(folder / "token", "\xEF\xBB\xBFsesame\r\n");
  start_collector({"--http", "0", "--http-token-file", "token"});
  for (const char* const path : {"", "report", "api/summary", "metrics"}) {
    EXPECT_EQ(fetch(site + path).status, 401);
    EXPECT_EQ(fetch(site + path, {"--oauth2-bearer", "sesam"}).status, 401);
    EXPECT_EQ(fetch(site + path, {"--oauth2-bearer", "sesame"}).status, 200);
    EXPECT_EQ(fetch(site + path, {"--user", "anybody:sesame"}).status, 200);
  }
  EXPECT_EQ(fetch(site + "healthz").status, 200);
}

TEST_F(Http, IsReadOnlyAndRefusesWrongRequestsWithTheCause) {
  start_collector({"--http", "0"});
  EXPECT_THAT(site, testing::StartsWith("http://127.0.0.1:"));
  const Socket stalled{site.substr(0, site.size() - 1)};
  stalled.send("GET / HT");
  EXPECT_EQ(fetch(site + "api/summary", {"--data", "x"}).status, 405);
  EXPECT_EQ(fetch(site, {"--header", "Host: rebound.example"}).status, 403);
  EXPECT_EQ(fetch(site + "nothing").status, 404);
  EXPECT_EQ(fetch(site + std::string(9000, 'x')).status, 431);
  for (const char* const query : {"from=yesterday", "last=5", "last=-1h", "form=1",
                                  "from=2026-03-02T00:00:00Z&to=2026-03-01T00:00:00Z"})
    EXPECT_EQ(fetch(site + "api/summary?" + query).status, 400) << query;
  EXPECT_EQ(fetch(site + "healthz").body, "ok\n");
}

TEST_F(Http, IsScrapedByPrometheusAndPassesPromtool) {
  const std::string odd = "c\"\\}',x";
  add(sim::Kind::ippms);
  truth();
  start_collector({"--http", "0", "--interval", "1s", "--probe-timeout", "1s"});
  const std::string probe_port = free_port();
  // Its input stays open, so that it is still there to be scraped.
  const Process waiting{{"bash", "-c",
                         "mkfifo pipe; exec 3<>pipe; cat b.pcap >pipe 3>&- & exec spanwise-probe "
                         "-r pipe --point b -w b.ipfix --http " +
                             probe_port},
                        folder.path()};
  Process at_b{probe("b", {"--export", urls[0]}), folder.path()};
  EXPECT_EQ(
      run({"spanwise-probe", "-r", "c.pcap", "--point", odd, "--export", urls[0]}, folder.path())
          .status,
      0);

  const std::string prometheus = "127.0.0.1:" + free_port();
  const Json targets{site.substr(7, site.size() - 8), "127.0.0.1:" + probe_port};
  write_file(folder / "prometheus.yml",
             fmt::format("rule_files: [" SOURCE_DIR "/collector/prometheus/alerts.yml]\n"
                         "scrape_configs:\n- job_name: spanwise\n  scrape_interval: 1s\n"
                         "  static_configs:\n  - targets: {}\n",
                         targets.dump()));
  const Process scraper{{"prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=tsdb",
                         "--web.listen-address=" + prometheus},
                        folder.path()};
  const auto reaches = [&](const std::string& query, std::uint64_t expected) {
    return eventually([&] {
      const Response response =
          fetch(prometheus + "/api/v1/query", {"--data-urlencode", "query=" + query});
      return response.status == 200 &&
             Json::parse(response.body)["data"]["result"][0]["value"][1] ==
                 std::to_string(expected);
    });
  };
  EXPECT_TRUE(reaches(
      fmt::format("spanwise_segment_lost_packets_total{{from='b',to={}}}", Json(odd).dump()),
      truth().at("b>c").lost))
      << fetch(site + "metrics").body << scraper.err();
  EXPECT_TRUE(reaches("spanwise_probe_selected_packets_total{kind='test'}", 500)) << waiting.err();
  for (const std::string target : targets) {
    write_file(folder / "metrics", fetch(target + "/metrics").body);
    shell("grep -q ^spanwise_ metrics; promtool check metrics <metrics", folder.path());
  }
}

TEST(AlertRules, FireAsTheirTestsExpect) {
  shell("promtool check rules alerts.yml; promtool test rules " SOURCE_DIR
        "/tests/end_to_end/alerts_test.yml",
        SOURCE_DIR "/collector/prometheus");
}

}  // namespace
}  // namespace spanwise::test
