// Section 4 of the multimetrics draft, on six packets. Every value is worked out from the table.
#include "support/worked_example.hpp"

namespace spanwise::test {
namespace {

using testing::Each;
using testing::ElementsAre;

class SpatialMetrics : public WorkedExample {
 protected:
  void write_table(bool signed_packets) {
    write(signed_packets, {{0, {10, 30, 70}},
                           {1000, {11, 35, 72}},
                           {2000, {12, 33, none}},
                           {3000, {none, none, none}},
                           {4000, {10, 31, 75}},
                           {5500, {13, 30, 71}}});
  }
};

TEST_F(SpatialMetrics, DelayIsFromTheSourceToEachPoint) {  // 4.1.4
  write_table(true);
  EXPECT_THAT(column("values", {"spatial-delay"}),
              ElementsAre("[10000,30000,70000]", "[11000,35000,72000]", "[12000,33000,null]",
                          "[null,null,null]", "[10000,31000,75000]", "[13000,30000,71000]"));
  const Json line = json_lines(spanwise({"--metric", "spatial-delay"}).out).at(1);
  EXPECT_EQ(line["metric"], "Type-P-Spatial-One-way-Delay-Stream");
  EXPECT_EQ(line["time"], "2026-03-01T12:00:00.001000000Z");
  EXPECT_EQ(line["path"], Json({"h1", "h2", "h3"}));
  EXPECT_EQ(line["flow_id"], 7);
  EXPECT_EQ(line["sequence"], 1);
}

TEST_F(SpatialMetrics, SubpathDelayIsTheDifferenceOfTwoDelays) {  // 4.2.4
  write_table(true);
  EXPECT_THAT(column("value", {"subpath-delay", "--from", "h1", "--to", "h3"}),
              ElementsAre("60000", "61000", "null", "null", "65000", "58000"));
  EXPECT_THAT(column("value", {"subpath-delay", "--from", "source", "--to", "h2"}),
              ElementsAre("30000", "35000", "33000", "null", "31000", "30000"));
}

TEST_F(SpatialMetrics, LossIsOneFromWhereThePacketIsGone) {  // 4.3.4
  write_table(true);
  EXPECT_THAT(column("values", {"spatial-loss"}),
              ElementsAre("[0,0,0]", "[0,0,0]", "[0,0,1]", "[1,1,1]", "[0,0,0]", "[0,0,0]"));
}

TEST_F(SpatialMetrics, JitterIsTheChangeInEachDelay) {  // 4.4.4
  write_table(true);
  EXPECT_THAT(column("values", {"spatial-jitter"}),
              ElementsAre("[1000,5000,2000]", "[1000,-2000,null]", "[null,null,null]",
                          "[null,null,null]", "[3000,-1000,-4000]"));
  EXPECT_THAT(column("interval_ns", {"spatial-jitter"}),
              ElementsAre("1000000", "1000000", "null", "null", "1500000"));
}

TEST_F(SpatialMetrics, JitterNeedsEqualLengths) {  // 4.4.2
  write(true, {{0, {10, 30}}, {1000, {11, 32}, 500}, {2000, {13, 37}, 500}});
  EXPECT_THAT(column("values", {"spatial-jitter"}), ElementsAre("[2000,5000]"));
}

TEST_F(SpatialMetrics, PassiveStreamsStartAtTheFirstPoint) {  // 4.5
  write_table(false);
  EXPECT_THAT(column("values", {"passive-delay"}),
              ElementsAre("[0,20000,60000]", "[0,24000,61000]", "[0,21000,null]", "[0,21000,65000]",
                          "[0,17000,58000]"));
  EXPECT_THAT(column("values", {"passive-loss"}),
              ElementsAre("[0,0,0]", "[0,0,0]", "[0,0,1]", "[0,0,0]", "[0,0,0]"));
  EXPECT_THAT(column("values", {"passive-jitter"}),
              ElementsAre("[0,4000,1000]", "[0,-3000,null]", "[0,0,null]", "[0,-4000,-7000]"));
  EXPECT_EQ(column("time", {"passive-delay"}).at(0), "\"2026-03-01T12:00:00.000010000Z\"");
  EXPECT_THAT(spanwise({"--metric", "spatial-delay"}).err,
              testing::HasSubstr("use the passive metrics"));
}

TEST_F(SpatialMetrics, CsvHasAColumnPerPointAndLeavesUndefinedEmpty) {
  write_table(true);
  const std::string csv = spanwise({"--metric", "spatial-delay", "--format", "csv"}).out;
  EXPECT_THAT(csv,
              testing::StartsWith("metric,stream,flow_id,sequence,time,length,path,h1,h2,h3,"));
  EXPECT_THAT(
      csv, testing::HasSubstr(",7,2,2026-03-01T12:00:00.002000000Z,80,h1 > h2 > h3,12000,33000,,"));
}

TEST_F(SpatialMetrics, AreInSendingOrderThoughPacketsOvertake) {
  write(true, {{0, {1500, 1600}},
               {1000, {10, 20}},
               {2000, {2500, 2600}},
               {3000, {10, 20}},
               {4000, {10, 20}}});
  EXPECT_THAT(column("sequence", {"spatial-loss"}), ElementsAre("0", "1", "2", "3", "4"));
  EXPECT_THAT(column("values", {"spatial-loss"}), Each("[0,0]"));
}

TEST_F(SpatialMetrics, SummaryHasTheirStatistics) {
  write_table(true);
  const Answer answer = summary();
  EXPECT_EQ(answer.losses(), (Losses{{"source>h1", 1}, {"h2>h3", 1}}));
  // The delays from h1 to h2 are 20, 24, 21, -, 21 and 17 us; consecutive ones differ by 4, -3, -4.
  const Json segment = answer.segment("h1>h2");
  EXPECT_EQ(segment["entered"], 5);
  EXPECT_EQ(
      segment["delay_ns"],
      Json::parse(
          R"({"count":5,"min":17000,"mean":20600,"p50":21000,"p90":24000,"p99":24000,"p999":24000,"max":24000})"));
  EXPECT_EQ(segment["ipdv_ns"],
            Json::parse(R"({"count":3,"min":-4000,"mean":-1000,"mean_abs":3667,"max":4000})"));
  EXPECT_EQ(segment["pdv_ns"],
            Json::parse(R"({"mean":3600,"p50":4000,"p99":7000,"p999":7000,"max":7000})"));
  EXPECT_EQ(answer.segment("h2>h3")["loss_ratio"], 0.2);
}

TEST_F(SpatialMetrics, APacketBeyondTheLossThresholdIsLost) {  // 4.1.7
  write(true, {{0, {10, 30}}, {1000, {10, 5000}}, {9000, {10, 30}}});
  EXPECT_EQ(summary().losses(), Losses{});
  const Answer strict = summary({"--loss-threshold", "1ms"});
  EXPECT_EQ(strict.losses(), (Losses{{"h1>h2", 1}}));
  EXPECT_THAT(strict.codes(), ElementsAre("late-packets"));
}

}  // namespace
}  // namespace spanwise::test
