// Runs spanwise on a simulated network, and holds its answer against the truth.
#pragma once

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <set>

#include "simulator/scenario.hpp"
#include "support/process.hpp"

namespace spanwise::test {

using Json = nlohmann::json;
using Losses = std::map<std::string, std::uint64_t>;

/// The JSON summary.
class Answer {
 public:
  explicit Answer(const std::string& text) : json(Json::parse(text)) {}

  /// By "from>to"; the test fails if there is none.
  Json segment(const std::string& name) const;
  Json stream(int flow_id) const;
  /// The segments that lose anything.
  Losses losses() const;
  std::set<std::string> codes() const;
  /// The first with this code; the test fails if there is none.
  Json finding(const std::string& code) const;
  std::string message(const std::string& code) const { return finding(code).value("message", ""); }

  Json json;
};

class Simulation : public testing::Test {
 protected:
  /// Points a, b and c in a row, where 2 % are lost from b to c, and no traffic yet.
  Simulation();

  /// A flow along the whole row.
  sim::Flow& add(sim::Kind kind);
  /// UDP, TCP and ping, over IPv4 and IPv6.
  void add_mixed_traffic();

  /// Writes the captures, once.
  const sim::Truth& truth();
  Losses true_losses();

  /// `spanwise analyze` in the captures' folder, on the taps' files unless `files` is set.
  Outcome spanwise(const Command& options);
  Answer analyse(const Command& options = {});
  std::vector<Json> rows(const Command& options);

  /// Every segment's entered and lost, and its least, mean and greatest delay.
  void expect_truth(const Answer& answer, Duration tolerance = 1ns);

  sim::Scenario scenario;
  Folder folder;
  Command files;
  Command launcher;  ///< goes before the command of analyze, and of a collector

 private:
  std::optional<sim::Truth> truth_;
};

/// How many seeds a property is tested with: $SPANWISE_SEEDS, or 25.
int seed_count();

std::vector<Json> json_lines(const std::string& text);

}  // namespace spanwise::test
