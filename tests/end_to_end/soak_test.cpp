// A collector under every strain at once, on a network that loses nothing.
#include <fmt/core.h>

#include <csignal>
#include <deque>
#include <random>
#include <thread>

#include "spanwise/base/hash.hpp"
#include "spanwise/ipfix/writer.hpp"
#include "support/browser.hpp"
#include "support/daemons.hpp"

namespace spanwise::test {
namespace {

constexpr Duration packet_gap = 50us;

/// Reports every packet of the network, over a way that loses and reorders messages.
class BadlyConnectedProbe {
 public:
  BadlyConnectedProbe(const Socket& socket, const std::string& point, int hops, unsigned seed)
      : socket_(socket),
        hops_(hops),
        random_(seed),
        writer_(ipfix::domain_of(point), 8000, false,
                [this](ipfix::Message message) { send(std::move(message)); }) {
    writer_.describe({.point = point, .selection = ipfix::Selection::all});
  }

  /// Odd flows are test streams.
  void report(std::uint64_t packet) {
    constexpr std::uint64_t flows = 50;
    const Time sent = sim::Scenario{}.start + packet_gap * packet;
    observe::Observation seen{.time = sent + 1ms * hops_,
                              .length = 100,
                              .ip_id = static_cast<std::uint16_t>(packet),
                              .ttl = static_cast<std::uint8_t>(64 - hops_)};
    seen.flow = {{192, 0, 2, 1},
                 {198, 51, 100, 1},
                 4000,
                 static_cast<std::uint16_t>(packet % flows),
                 packet::protocol::udp,
                 packet::Family::ipv4};
    seen.traits.set(observe::Trait::test, packet % 2 == 1);
    seen.signature = {.timestamp = to_ntp(sent),
                      .sequence = static_cast<std::uint32_t>(packet / flows),
                      .absolute = true};
    ipfix::Extra extra{.has_digests = true, .section_offset = 8};
    extra.digests.fill(mix(packet, 1));
    writer_.report(seen, extra);
    // As on a live link, a heartbeat cannot yet vouch for the latest packets.
    if (packet % 200 == 0) writer_.heartbeat(seen.time - 5ms, std::nullopt, {});
  }

  void repeat_templates() {
    for (ipfix::Message& message : standing_) {
      numberer_.stamp(message, wall_clock());
      socket_.send(as_text(message.bytes));
    }
  }

 private:
  void send(ipfix::Message message) {
    if (message.standing) standing_.push_back(message);
    numberer_.stamp(message, wall_clock());
    const auto fate = message.standing ? 2 : random_() % 200;
    if (fate == 0) held_ = as_text(message.bytes);
    if (fate <= 1) return;
    socket_.send(as_text(message.bytes));
    if (!held_.empty()) socket_.send(std::exchange(held_, {}));
  }

  const Socket& socket_;
  int hops_;
  std::mt19937 random_;
  ipfix::Numberer numberer_;
  std::vector<ipfix::Message> standing_;
  std::string held_;
  ipfix::Writer writer_;
};

class Soak : public Daemons {
 protected:
  void start() {
    start_collector({"--points", "a,b", "--data", "data", "--archive-size", "0", "--http", "0",
                     "--interval", "5s", "--listen", url},
                    {"tcp"});
  }

  /// For three quarters of it, the collector is given no time to run.
  void run_round(unsigned round, std::uint64_t packets) {
    std::mt19937 random{round};
    const Socket stalled{urls.front()};
    stalled.send(std::string{"\0\x0A\xFF\xFF", 4});
    const Socket& garbage = ports[0];
    for (int i = 0; i < 50; ++i) {
      std::string bytes{"\0\x0A\0\x40", 4};
      while (bytes.size() < 64) bytes += static_cast<char>(random());
      garbage.send(i % 2 == 0 ? bytes : bytes.substr(9));
    }
    BadlyConnectedProbe a{ports[1], "a", 1, 2 * round};
    BadlyConnectedProbe b{ports[2], "b", 2, 2 * round + 1};
    for (std::uint64_t i = 0; i < packets; ++i, ++sent) {
      if (i == packets / 4) collector->signal(SIGSTOP);
      if (i < packets / 4 && i % 500 == 0) std::this_thread::sleep_for(1ms);
      for (BadlyConnectedProbe* const probe : {&a, &b}) {
        if (i % 20'000 == 0) probe->repeat_templates();
        probe->report(sent);
      }
    }
    collector->signal(SIGCONT);
    std::this_thread::sleep_for(300ms);
  }

  const std::string url = "udp://127.0.0.1:" + free_port();
  std::deque<Socket> ports;
  std::uint64_t sent = 0;
};

TEST_F(Soak, KeepsMemoryFlatAndReportsNoLoss) {
  constexpr std::uint64_t packets = 600'000;
  const char* const wanted = std::getenv("SPANWISE_SOAK_ROUNDS");
  const unsigned rounds = wanted ? std::stoi(wanted) : sanitized ? 4 : 24;
  std::vector<std::size_t> peaks;
  start();
  for (unsigned round = 0; round < rounds; ++round) {
    if (round == rounds / 8 + 1) {
      collector->stop(SIGKILL);
      start();
    }
    // The probes restart each round. A UDP session is kept for half an hour after its last
    // message, so in the half that must be flat they keep their ports.
    if (round <= rounds / 2) ports.clear();
    while (ports.size() < 3) ports.emplace_back(url);
    run_round(round, packets);
    peaks.push_back(collector->peak_memory());
  }
  stop_collector();
  start();
  const Answer answer{fetch(site + "api/summary?last=30d").body};
  const std::uint64_t taken = answer.json["points"][0]["export"]["reports"];
  const std::uint64_t judged = answer.segment("a>b")["entered"];
  fmt::print("{} packets, {} taken, {} judged; peak {} MB halfway and {} MB at the end\n", sent,
             taken, judged, peaks[rounds / 2] >> 20, peaks.back() >> 20);

  EXPECT_EQ(answer.losses(), Losses{});
  EXPECT_LE(2 * taken, sent);
  EXPECT_GT(judged, sent / 100);
  EXPECT_THAT(answer.codes(),
              testing::IsSupersetOf({"export-gap", "not-ipfix", "probe-reconnected"}));
  // A sanitizer holds on to what is freed.
  EXPECT_TRUE(sanitized || peaks.back() <= peaks[rounds / 2] * 5 / 4);
}

}  // namespace
}  // namespace spanwise::test
