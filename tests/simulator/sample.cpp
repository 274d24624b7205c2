// spanwise-sample FOLDER: writes the sample in pcaps/, with the truth beside the captures.
#include <nlohmann/json.hpp>

#include "simulator/scenario.hpp"
#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/cli/program.hpp"
#include "spanwise/ippms/controller.hpp"

namespace {

using namespace spanwise;

sim::Scenario sample() {
  const std::vector<sim::Route> route{{{"ams", "fra", "lon"}}};
  sim::Scenario scenario;
  scenario.taps = {{.name = "ams", .snap_length = 160},
                   {.name = "fra", .snap_length = 160},
                   {.name = "lon", .snap_length = 160}};
  scenario.links = {
      {.from = "ams", .to = "fra", .delay = 3400us, .jitter = 40us},
      {.from = "fra", .to = "lon", .delay = 6100us, .jitter = 700us, .routers = 2, .loss = 0.02}};
  scenario.flows = {
      {.kind = sim::Kind::ippms,
       .routes = route,
       .count = 1000,
       .size = 52,
       .controllers = ippms::parse_controller("udp:192.0.2.1:862")},
      {.kind = sim::Kind::tcp, .routes = route, .count = 95, .interval = 100ms, .size = 1448},
      {.kind = sim::Kind::udp,
       .routes = route,
       .count = 490,
       .interval = 20ms,
       .size = 172,
       .ipv6 = true,
       .dscp = 46}};
  return scenario;
}

cli::Exit write_sample(const cli::Arguments& arguments) {
  if (arguments.size() != 1) throw Error("name the folder to write to");
  nlohmann::ordered_json json;
  for (const auto& [name, truth] : sim::simulate(sample(), arguments.front())) {
    json[name] = {{"entered", truth.entered},
                  {"lost", truth.lost},
                  {"delay_ns",
                   {{"min", std::ranges::min(truth.delays).count()},
                    {"mean", truth.mean_delay().count()},
                    {"max", std::ranges::max(truth.delays).count()}}}};
  }
  Descriptor::create(arguments.front() + "/truth.json").write(as_bytes(json.dump(2) + "\n"));
  return cli::Exit::done;
}

}  // namespace

int main(int argc, char** argv) { return cli::run("spanwise-sample", argc, argv, write_sample); }
