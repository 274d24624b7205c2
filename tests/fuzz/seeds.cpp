// spanwise-seeds FOLDER: writes frames/ for the fuzzer of that name, and small captures a.pcap,
// b.pcap and c.pcap, from which scripts/fuzz makes the other seeds.
#include "simulator/encapsulations.hpp"
#include "simulator/wire.hpp"
#include "spanwise/base/descriptor.hpp"
#include "spanwise/cli/program.hpp"

namespace {

using namespace spanwise;

void write_frames(const std::string& folder) {
  const auto signature = ippms::encode({});
  const sim::Buffer payload{signature.begin(), signature.end()};
  for (const sim::Encapsulation& encapsulation : test::encapsulations()) {
    sim::Buffer seed(2);
    store(seed, 0, static_cast<std::uint16_t>(encapsulation.link));
    for (const sim::Datagram& datagram :
         {sim::Datagram{.mtu = 44, .payload = payload}, sim::Datagram{.ipv6 = true,
                                                                      .source = "2001:db8::1",
                                                                      .destination = "2001:db8::2",
                                                                      .kind = sim::Kind::tcp,
                                                                      .syn = true}}) {
      for (const sim::Buffer& ip : sim::ip_packets(datagram)) {
        const sim::Buffer frame = encapsulation.wrap(ip);
        sim::Buffer lengths(3);
        store(lengths, 1, static_cast<std::uint16_t>(frame.size()));
        seed = test::join(test::join(seed, lengths), frame);
      }
    }
    Descriptor::create(folder + "/frames/" + encapsulation.name).write(seed);
  }
}

cli::Exit write_seeds(const cli::Arguments& arguments) {
  write_frames(arguments.at(0));
  sim::Scenario scenario;
  scenario.taps = {{.name = "a"}, {.name = "b"}, {.name = "c"}};
  scenario.links = {{.from = "a", .to = "b", .nat = true}, {.from = "b", .to = "c", .loss = 0.2}};
  for (const sim::Kind kind : {sim::Kind::ippms, sim::Kind::udp, sim::Kind::tcp})
    scenario.flows.push_back(
        {.kind = kind, .routes = {{{"a", "b", "c"}}}, .count = 4, .size = 40, .burst = 1});
  sim::simulate(scenario, arguments.at(0));
  return cli::Exit::done;
}

}  // namespace

int main(int argc, char** argv) { return cli::run("spanwise-seeds", argc, argv, write_seeds); }
