// The report and the live page, in Chromium.
#include <fmt/core.h>

#include "spanwise/base/text.hpp"
#include "support/browser.hpp"
#include "support/daemons.hpp"

namespace spanwise::test {
namespace {

using sim::Kind;
using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::StartsWith;

class Page : public Daemons {
 protected:
  void TearDown() override { EXPECT_THAT(browser.complaints(), IsEmpty()); }

  void open_report(const Command& options = {}) {
    const Outcome outcome = spanwise(options + Command{"--format", "html"});
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_LE(outcome.out.size(), 5'000'000U);
    write_file(folder / "report.html", outcome.out);
    const std::string url = "file://" + folder / "report.html";
    browser.open(url);
    EXPECT_THAT(browser.requests(), ElementsAre(url));
  }

  /// What the drawing says of the arrow that it blames.
  std::string blame(const std::string& from, const std::string& to) {
    const sim::SegmentTruth& segment = truth().at(from + ">" + to);
    return fmt::format("{} → {}: {} of {} lost", from, to, format_count(segment.lost),
                       format_count(segment.entered));
  }

  Json held() { return browser.evaluate("return JSON.parse(summary.textContent)"); }

  Browser browser;
};

TEST_F(Page, SaysWhichSegmentSinceWhenAndHowSure) {
  add(Kind::ippms).count = 1000;
  add(Kind::udp).routes = {{{"c", "b", "a"}}};
  scenario.link("b").loss = 0;
  scenario.link("a").outage = {4s, 4500ms};
  open_report();
  EXPECT_THAT(browser.texts("#verdict h1"), ElementsAre(HasSubstr("from a to b")));
  EXPECT_THAT(browser.texts(".edge.blamed title"), ElementsAre(blame("a", "b")));
  EXPECT_EQ(browser.texts(".edge").size(), truth().size());
  const std::vector<std::string> facts = browser.texts("#verdict dd");
  EXPECT_THAT(facts.at(0), StartsWith("2026-03-01 12:00:04.0"));
  EXPECT_THAT(facts.at(1), StartsWith("Confirmed"));
  EXPECT_EQ(browser.texts("#time .chart").size(), 3U);
}

TEST_F(Page, BlamesNoSegmentForAPointThatStartedLate) {
  add(Kind::udp);
  scenario.link("b").loss = 0;
  scenario.tap("c").watching.from = 2s;
  open_report();
  EXPECT_THAT(browser.texts(".edge.lossy"), IsEmpty());
  const Json unwatched = held()["points"][0]["unwatched_periods"];
  EXPECT_THAT(unwatched[0]["from"], StartsWith("2026-03-01T12:00:00.0"));
  EXPECT_THAT(unwatched[0]["to"], StartsWith("2026-03-01T12:00:02.0"));
}

TEST_F(Page, DrawsTheBranchesOfATreeAndItsReceivers) {
  scenario.taps.push_back({.name = "d"});
  scenario.links.push_back({.from = "b", .to = "d"});
  sim::Flow& flow = add(Kind::ippms);
  flow.to_group = true;
  flow.routes.push_back({{"a", "b", "d"}});
  open_report();
  EXPECT_THAT(browser.texts(".edge.blamed title"), ElementsAre(blame("b", "c")));
  EXPECT_THAT(browser.texts("#receivers td:first-child"), testing::UnorderedElementsAre("c", "d"));
  const Json rows = browser.evaluate(
      "return new Set([...document.querySelectorAll('.node rect')].map(r => "
      "r.y.baseVal.value)).size");
  EXPECT_EQ(rows, 3);
}

TEST_F(Page, SortsStreamsNarrowsToOneAndZoomsAllCharts) {
  add(Kind::udp).count = 900;
  add(Kind::udp).routes = {{{"a", "b"}}};
  add(Kind::ippms).count = 700;
  open_report();
  browser.click("#streams th:nth-child(3) button");
  EXPECT_THAT(browser.texts("#streams td:nth-child(3)"), ElementsAre("900", "700", "500"));
  browser.click("#streams th:nth-child(3) button");
  EXPECT_THAT(browser.texts("#streams td:nth-child(3)"), ElementsAre("500", "700", "900"));

  browser.click("#streams td button");
  EXPECT_THAT(browser.texts(".edge title"), ElementsAre("a → b: 0 of 500 lost"));
  EXPECT_EQ(browser.texts("#time .chart").size(), 3U);
  browser.click("#scope button");

  const auto axis = [&](int chart) {
    return browser.texts(
        fmt::format("#time .chart:nth-of-type({}) .dygraph-axis-label-x", chart + 2));
  };
  const std::vector<std::string> whole = axis(0);
  ASSERT_THAT(whole, Not(IsEmpty()));
  browser.drag("#time .chart", 200);
  EXPECT_TRUE(eventually([&] { return axis(2) != whole && axis(2) == axis(0); }));
}

TEST_F(Page, ShowsADayOfManyStreamsInFiveMegabytes) {
  scenario.flows.reserve(400);
  for (std::uint16_t id = 1; id <= 300; ++id) {
    sim::Flow& flow = add(Kind::ippms);
    flow.flow_id = id;
    flow.count = 288;
    flow.interval = 5min;
    flow.start = 1s * id;
  }
  open_report();
  EXPECT_THAT(browser.texts(".edge.blamed title"), ElementsAre(blame("b", "c")));
  const Json timeline = held()["segments"][0]["timeline"];
  EXPECT_GE(timeline["entered"].size(), 500U);
}

TEST_F(Page, KeepsNamesFromOutsideAsText) {
  const std::string name = "</script><img src onerror\x01='alert(1)'><!--";
  add(Kind::ippms).controllers = {
      {ippms::ControllerFormat::operator_code, {'<', 'i', 'm', 'g', '>', '&', '<', 'i', '>', 'x'}}};
  truth();
  EXPECT_EQ(
      run({"spanwise-probe", "-r", "c.pcap", "--point", name, "-w", "<img>.ipfix"}, folder.path())
          .status,
      0);
  files = {"a.pcap", "b.pcap", "<img>.ipfix"};
  open_report();
  browser.click("#streams td button");
  EXPECT_THAT(browser.texts("img, i"), IsEmpty());
  EXPECT_THAT(browser.texts("#verdict h1"),
              ElementsAre(HasSubstr("</script><img src onerror\\x01")));
  EXPECT_THAT(browser.texts("#method td"), Contains("<img>.ipfix"));
  EXPECT_THAT(browser.texts("#scope"), ElementsAre(HasSubstr("<img>")));
}

TEST_F(Page, IsServedLiveWithEachProbesHealthAndAnyRange) {
  add(Kind::ippms).count = 1000;
  start_collector(
      {"--points", "a,b,c", "--interval", "1s", "--probe-timeout", "1s", "--http", "0"});
  browser.open(site);
  EXPECT_THAT(browser.texts(".edge"), IsEmpty());

  run_probes({"--export", urls[0]});
  EXPECT_TRUE(eventually(
      [&] { return browser.texts(".edge.blamed title") == std::vector{blame("b", "c")}; }));
  EXPECT_THAT(browser.texts("#probes td:nth-child(4)"),
              ElementsAre("1,000", "1,000", format_count(1000 - truth().at("b>c").lost)));

  browser.open(site + "?from=2026-03-01T12:00:02Z&to=2026-03-01T12:00:05Z");
  EXPECT_THAT(browser.texts(".edge title"), Contains("a → b: 0 of 300 lost"));
  EXPECT_THAT(browser.requests(), Each(StartsWith(site)));
}

}  // namespace
}  // namespace spanwise::test
