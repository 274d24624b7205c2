#include "support/simulation.hpp"

#include "spanwise/base/text.hpp"

namespace spanwise::test {
namespace {

std::string name_of(const Json& segment) {
  return segment.at("from").get<std::string>() + ">" + segment.at("to").get<std::string>();
}

}  // namespace

Json Answer::segment(const std::string& name) const {
  for (const Json& segment : json.at("segments")) {
    if (name_of(segment) == name) return segment;
  }
  ADD_FAILURE() << "no segment " << name;
  return Json::object();
}

Json Answer::stream(int flow_id) const {
  for (const Json& stream : json.at("streams")) {
    if (stream.value("flow_id", -1) == flow_id) return stream;
  }
  ADD_FAILURE() << "no stream " << flow_id;
  return Json::object();
}

Losses Answer::losses() const {
  Losses losses;
  for (const Json& segment : json.at("segments")) {
    if (segment.at("lost") != 0) losses[name_of(segment)] = segment.at("lost");
  }
  return losses;
}

std::set<std::string> Answer::codes() const {
  std::set<std::string> codes;
  for (const Json& finding : json.at("findings"))
    codes.insert(finding.at("code").get<std::string>());
  return codes;
}

Json Answer::finding(const std::string& code) const {
  for (const Json& finding : json.at("findings")) {
    if (finding.at("code") == code) return finding;
  }
  ADD_FAILURE() << "no finding " << code << " in " << json.at("findings").dump();
  return Json::object();
}

Simulation::Simulation() {
  scenario.taps = {{.name = "c"}, {.name = "a"}, {.name = "b"}};
  scenario.links = {{.from = "a", .to = "b"}, {.from = "b", .to = "c", .delay = 5ms, .loss = 0.02}};
  scenario.flows.reserve(64);  // so that references to flows last
}

sim::Flow& Simulation::add(sim::Kind kind) {
  const auto number = static_cast<int>(scenario.flows.size());
  sim::Flow flow{.kind = kind, .routes = {{{"a", "b", "c"}}}, .start = 1300us * number};
  if (kind == sim::Kind::tcp) {
    flow.count = 100;
    flow.interval = 50ms;
    flow.size = 1400;
  }
  return scenario.flows.emplace_back(flow);
}

void Simulation::add_mixed_traffic() {
  for (const bool ipv6 : {false, true}) {
    for (const sim::Kind kind : {sim::Kind::udp, sim::Kind::tcp, sim::Kind::ping})
      add(kind).ipv6 = ipv6;
  }
}

const sim::Truth& Simulation::truth() {
  if (!truth_) truth_ = sim::simulate(scenario, folder.path());
  return *truth_;
}

Losses Simulation::true_losses() {
  Losses losses;
  for (const auto& [name, segment] : truth()) {
    if (segment.lost > 0) losses[name] = segment.lost;
  }
  return losses;
}

Outcome Simulation::spanwise(const Command& options) {
  truth();
  Command inputs = files;
  for (const sim::Tap& tap : scenario.taps) {
    if (files.empty()) inputs.push_back(tap.name + ".pcap");
  }
  return run(launcher + Command{"spanwise", "analyze"} + inputs + options, folder.path());
}

Answer Simulation::analyse(const Command& options) {
  const Outcome outcome = spanwise(options + Command{"--format", "json"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return Answer{outcome.out};
}

std::vector<Json> Simulation::rows(const Command& options) {
  const Outcome outcome = spanwise(options);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return json_lines(outcome.out);
}

void Simulation::expect_truth(const Answer& answer, Duration tolerance) {
  EXPECT_EQ(answer.json.at("segments").size(), truth().size());
  for (const auto& [name, expected] : truth()) {
    SCOPED_TRACE(name);
    Json segment = answer.segment(name);
    EXPECT_EQ(segment["entered"], expected.entered);
    EXPECT_EQ(segment["lost"], expected.lost);
    if (expected.delays.empty() || tolerance == sim::forever) continue;
    const auto error = [&](const char* key, Duration value) {
      return std::abs(segment["delay_ns"][key].get<std::int64_t>() - value.count());
    };
    EXPECT_LE(error("min", std::ranges::min(expected.delays)), tolerance.count());
    EXPECT_LE(error("mean", expected.mean_delay()), tolerance.count());
    EXPECT_LE(error("max", std::ranges::max(expected.delays)), tolerance.count());
  }
}

int seed_count() {
  const char* const more = std::getenv("SPANWISE_SEEDS");
  return more ? std::stoi(more) : 25;
}

std::vector<Json> json_lines(const std::string& text) {
  std::vector<Json> lines;
  for (const std::string& line : split(text, '\n')) {
    if (!line.empty()) lines.push_back(Json::parse(line));
  }
  return lines;
}

}  // namespace spanwise::test
