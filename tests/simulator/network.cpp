// The hosts and links of a scenario, as a discrete-event simulation.
#include <fmt/core.h>

#include <cmath>
#include <numeric>
#include <random>
#include <set>

#include "simulator/tap.hpp"

namespace spanwise::sim {
namespace {

constexpr std::uint32_t client_shift = 0x3456'789A;
constexpr std::uint32_t server_shift = 0x1357'9BDF;

/// Near the end of the numbers, so that they wrap.
std::uint32_t client_isn(std::size_t flow) {
  return 0xFFFF'0000 - 1000 * static_cast<std::uint32_t>(flow);
}
std::uint32_t server_isn(std::size_t flow) {
  return 5'000'000 + 1000 * static_cast<std::uint32_t>(flow);
}

/// One direction of a link.
struct Pipe {
  Duration last_out = -forever;
  Duration busy_until = -forever;
  Duration refilled{};
  double tokens = 10;
};

struct Hosts {
  std::uint16_t client_id = 1000;
  std::uint16_t server_id = 30'000;
  std::uint32_t sent = 0;
  std::uint32_t received = 0;
  std::set<std::uint32_t> ahead;
};

void pass_middleboxes(const Link& link, bool forward, Datagram& datagram) {
  const int way = forward ? 1 : -1;
  if (link.nat && !datagram.ipv6) {
    std::string& address = forward ? datagram.source : datagram.destination;
    std::uint16_t& port = forward ? datagram.source_port : datagram.destination_port;
    address = (forward ? "203.0.113" : "192.0.2") + address.substr(address.rfind('.'));
    port = static_cast<std::uint16_t>(port + way * 11'111);
  }
  if (link.shifts_sequence && datagram.kind == Kind::tcp) {
    datagram.sequence += forward ? client_shift : server_shift;
    datagram.acknowledged -= forward ? server_shift : client_shift;
  }
  if (link.rewrites_ip_id) datagram.ip_id = static_cast<std::uint16_t>(datagram.ip_id * 31 + 7);
  if (link.rewrites_payload && !datagram.payload.empty()) datagram.payload.front() ^= 0xFF;
  if (link.clamps_mss != 0) datagram.mss = link.clamps_mss;
  if (link.adds_syn_option && datagram.syn) datagram.extra_option = true;
  if (link.remarks >= 0) datagram.dscp = static_cast<std::uint8_t>(link.remarks);
  datagram.mtu = std::min(datagram.mtu, link.mtu);
  datagram.ttl = static_cast<std::uint8_t>(datagram.ttl - link.routers);
}

class Network {
 public:
  explicit Network(const Scenario& scenario)
      : scenario_(scenario), random_(scenario.seed), hosts_(scenario.flows.size()) {}

  Truth run(const std::string& folder) {
    for (std::size_t i = 0; i < scenario_.flows.size(); ++i) schedule(i);
    while (!events_.empty()) {
      const auto event = events_.extract(events_.begin());
      now_ = event.key();
      event.mapped()();
    }
    for (const Tap& tap : scenario_.taps) {
      write_capture(scenario_, tap, std::move(passed_[tap.name]), now_ + 1s,
                    fmt::format("{}/{}.pcap", folder, tap.name));
    }
    return truth_;
  }

 private:
  // The standard's distributions differ between libraries, and the captures must not.
  double uniform() { return static_cast<double>(random_() >> 11) * 0x1p-53; }
  bool chance(double probability) { return probability > 0 && uniform() < probability; }
  Duration exponential(Duration mean) {
    return nearest_ns(-std::log(1 - uniform()) * static_cast<double>(mean.count()));
  }
  void at(Duration time, std::function<void()> action) { events_.emplace(time, std::move(action)); }

  void schedule(std::size_t index) {
    const Flow& flow = scenario_.flows[index];
    Duration time = flow.start;
    if (flow.kind != Kind::identical)
      hosts_[index] = {static_cast<std::uint16_t>(random_()),
                       static_cast<std::uint16_t>(random_())};
    if (flow.kind == Kind::tcp) {
      at(time, [this, index] { send(segment(index, false, 0, 0, true)); });
      time += 50ms;
    }
    for (int number = 0; number < flow.count; ++number) {
      at(time, [this, index, number] { send_next(index, number); });
      const Duration interval = flow.hurried.contains(time) ? flow.interval / 5 : flow.interval;
      time += flow.poisson ? exponential(interval) : interval;
    }
  }

  Datagram blank(std::size_t index, bool reply) {
    const Flow& flow = scenario_.flows[index];
    Datagram datagram{.flow = index, .reply = reply, .sent = now_, .ipv6 = flow.ipv6};
    datagram.source = fmt::format("{}{}", flow.ipv6 ? "2001:db8:1::" : "192.0.2.", flow.host);
    datagram.destination =
        fmt::format("{}{}", flow.ipv6 ? "2001:db8:2::" : "198.51.100.", flow.host);
    if (flow.to_group) datagram.destination = flow.ipv6 ? "ff3e::8000:1" : "233.252.0.1";
    datagram.source_port = static_cast<std::uint16_t>(40'000 + index);
    datagram.destination_port = static_cast<std::uint16_t>(9000 + index);
    datagram.kind = flow.kind;
    datagram.ttl = flow.ttl;
    datagram.dscp = flow.dscp;
    if (flow.ip_id_counts)
      datagram.ip_id = reply ? hosts_[index].server_id++ : hosts_[index].client_id++;
    return datagram;
  }

  static Datagram answering(Datagram answer, const Datagram& asked) {
    answer.source = asked.destination;
    answer.destination = asked.source;
    answer.source_port = asked.destination_port;
    answer.destination_port = asked.source_port;
    return answer;
  }

  Datagram segment(std::size_t index, bool reply, std::uint32_t offset, std::uint32_t size,
                   bool syn) {
    Datagram datagram = blank(index, reply);
    datagram.syn = syn;
    datagram.sequence = (reply ? server_isn(index) : client_isn(index)) + (syn ? 0 : 1 + offset);
    datagram.acknowledged = server_isn(index) + 1;
    datagram.timestamp =
        static_cast<std::uint32_t>(now_ / 1ms) + 77'000 * static_cast<std::uint32_t>(index + 1);
    datagram.payload.resize(size);
    for (std::uint32_t i = 0; i < size; ++i)
      datagram.payload[i] = static_cast<std::uint8_t>((offset + i) * 2'654'435'761U >> 24);
    return datagram;
  }

  void send_data(std::size_t index, std::uint32_t offset) {
    send(segment(index, false, offset, scenario_.flows[index].size, false));
    at(now_ + 250ms, [this, index, offset] {
      const Hosts& hosts = hosts_[index];
      if (offset >= hosts.received && !hosts.ahead.contains(offset) && now_ < 60s)
        send_data(index, offset);
    });
  }

  void send_next(std::size_t index, int number) {
    const Flow& flow = scenario_.flows[index];
    if (flow.kind == Kind::tcp) {
      for (int i = 0; i < flow.burst; ++i)
        send_data(index, std::exchange(hosts_[index].sent, hosts_[index].sent + flow.size));
      return;
    }
    Datagram datagram = blank(index, false);
    const bool restarted = flow.restarts_at >= 0 && number >= flow.restarts_at;
    datagram.sequence = restarted ? number - flow.restarts_at : flow.first_sequence + number;
    const bool large = flow.large_every > 0 && number % flow.large_every == flow.large_every / 2;
    datagram.payload.resize(large ? 1452 : flow.size);
    if (flow.kind == Kind::udp || flow.kind == Kind::ping) {
      std::ranges::generate(datagram.payload, [&] { return static_cast<std::uint8_t>(random_()); });
    }
    if (flow.kind == Kind::ippms || flow.kind == Kind::stamp) {
      sign(flow, number, datagram);
      SegmentTruth& truth = truth_["source>" + flow.routes.front().points.front()];
      ++truth.entered;
      // Nothing can tell of a packet lost before a sender's first or after its last.
      const bool at_edge = number == 0 || number + 1 == flow.count || number == flow.restarts_at ||
                           number + 1 == flow.restarts_at;
      if (!at_edge && chance(flow.source_loss)) {
        ++truth.lost;
        return;
      }
      if (flow.absolute) truth.delays.push_back(host_delay);
    }
    send(datagram);
  }

  void sign(const Flow& flow, int number, Datagram& datagram) const {
    const std::uint64_t time =
        flow.absolute ? to_ntp(scenario_.start + now_) : static_cast<std::uint64_t>(now_ / 10ns);
    if (flow.kind == Kind::stamp) {  // RFC 8762, 4.2.1
      store(datagram.payload, 0, datagram.sequence);
      store(datagram.payload, 4, time);
      store<std::uint16_t>(datagram.payload, 12, 0x8A01);
      store(datagram.payload, 14, flow.flow_id);
      return;
    }
    const auto bytes =
        ippms::encode({.timestamp = time,
                       .sequence = datagram.sequence,
                       .flow_id = flow.flow_id,
                       .clock_code = 5,
                       .absolute = flow.absolute,
                       .controller = flow.controllers[number % flow.controllers.size()]});
    if (flow.place == Place::rtp) datagram.payload.front() = 0x80;
    const std::size_t offset = flow.place == Place::tail  ? datagram.payload.size() - bytes.size()
                               : flow.place == Place::rtp ? 12
                                                          : 0;
    std::ranges::copy(bytes, &datagram.payload[offset]);
  }

  /// The points after `point` on the routes in use; the first points if `point` is empty.
  std::set<std::string> next_points(const Datagram& datagram, const std::string& point) const {
    std::set<std::string> next;
    for (const Route& route : scenario_.flows[datagram.flow].routes) {
      if (!route.used.contains(datagram.sent)) continue;
      std::vector<std::string> points = route.points;
      if (datagram.reply) std::ranges::reverse(points);
      points.insert(points.begin(), "");
      const auto here = std::ranges::find(points, point);
      if (points.end() - here > 1) next.insert(*(here + 1));
    }
    return next;
  }

  void send(const Datagram& datagram) {
    for (const std::string& point : next_points(datagram, "")) {
      at(now_ + host_delay, [this, point, datagram] { arrive(point, datagram, false); });
    }
  }

  void arrive(const std::string& point, const Datagram& datagram, bool is_copy) {
    passed_[point].push_back({now_, datagram});
    const std::set<std::string> next = next_points(datagram, point);
    for (const std::string& to : next) forward(point, to, datagram, is_copy);
    if (next.empty() && !is_copy) at(now_ + host_delay, [this, datagram] { receive(datagram); });
  }

  void receive(const Datagram& datagram) {
    if (datagram.reply || (datagram.kind != Kind::ping && datagram.kind != Kind::tcp)) return;
    if (datagram.kind == Kind::ping) {
      Datagram echo = answering(blank(datagram.flow, true), datagram);
      echo.sequence = datagram.sequence;
      echo.payload = datagram.payload;
      send(echo);
      return;
    }

    Hosts& hosts = hosts_[datagram.flow];
    const bool shifted = std::ranges::any_of(scenario_.links, &Link::shifts_sequence);
    const std::uint32_t base = client_isn(datagram.flow) + 1 + (shifted ? client_shift : 0);
    if (!datagram.syn) hosts.ahead.insert(datagram.sequence - base);
    while (hosts.ahead.erase(hosts.received) > 0)
      hosts.received += scenario_.flows[datagram.flow].size;
    Datagram ack = answering(segment(datagram.flow, true, 0, 0, datagram.syn), datagram);
    ack.acknowledged = base + hosts.received;
    ack.sacked =
        static_cast<std::uint32_t>(hosts.ahead.size()) * scenario_.flows[datagram.flow].size;
    send(ack);
  }

  bool drops(const Link& link, Pipe& pipe, const Datagram& datagram) {
    const bool picked = (link.loses_dscp < 0 || link.loses_dscp == datagram.dscp) &&
                        (link.loses_port < 0 || link.loses_port == datagram.destination_port);
    if ((picked && chance(link.loss)) || link.outage.contains(now_) ||
        datagram.length() > link.drops_above)
      return true;
    if (link.policed_rate > 0) {
      pipe.tokens =
          std::min(10.0, pipe.tokens + link.policed_rate *
                                           to_seconds(now_ - std::exchange(pipe.refilled, now_)));
      if (pipe.tokens < 1) return true;
      --pipe.tokens;
    }
    if (link.service_rate > 0) {
      const Duration service = nearest_ns(1e9 / link.service_rate);
      if (pipe.busy_until - now_ > service * link.queue_limit) return true;
      pipe.busy_until = std::max(pipe.busy_until, now_) + service;
    }
    return false;
  }

  void circle(const std::string& point, Datagram datagram) {
    for (Duration time = now_; datagram.ttl > 2;) {
      datagram.ttl -= 2;
      time += 300us;
      at(time, [this, point, datagram] { passed_[point].push_back({now_, datagram}); });
    }
  }

  void forward(const std::string& from, const std::string& to, Datagram datagram, bool is_copy) {
    const Link& link = *std::ranges::find_if(scenario_.links, [&](const Link& other) {
      return std::minmax(other.from, other.to) == std::minmax(from, to);
    });
    if (datagram.ttl <= link.routers) return;
    const bool ahead = link.from == from;
    SegmentTruth ignored;
    SegmentTruth& truth = is_copy ? ignored : truth_[from + ">" + to];
    Pipe& pipe = pipes_[from + ">" + to];
    ++truth.entered;
    const bool loops = ahead && link.loop.contains(now_);
    if (loops) circle(from, datagram);
    // The hosts do not retry a handshake, so it is spared.
    if (!is_copy && !datagram.syn &&
        (loops || (ahead ? drops(link, pipe, datagram) : chance(link.loss_back)))) {
      ++truth.lost;
      return;
    }
    pipe.last_out = std::max(pipe.last_out + 1us, std::max(now_, pipe.busy_until) + link.delay +
                                                      exponential(link.jitter));
    const Duration arrival = pipe.last_out + (ahead && chance(link.reordering) ? 10ms : 0ms);
    truth.delays.push_back(arrival - now_);
    pass_middleboxes(link, ahead, datagram);
    if (ahead && !datagram.damaged && chance(link.damage)) {
      datagram.damaged = true;
      ++truth.damaged;
    }
    at(arrival, [this, to, datagram, is_copy] { arrive(to, datagram, is_copy); });
    if (ahead && !is_copy && chance(link.duplication)) {
      ++truth.duplicated;
      at(arrival + 400us, [this, to, datagram] { arrive(to, datagram, true); });
    }
  }

  const Scenario& scenario_;
  std::mt19937_64 random_;
  std::multimap<Duration, std::function<void()>> events_;
  Duration now_{};
  std::vector<Hosts> hosts_;
  std::map<std::string, Pipe> pipes_;
  std::map<std::string, std::vector<Passage>> passed_;
  Truth truth_;
};

}  // namespace

Duration SegmentTruth::mean_delay() const {
  const Duration sum = std::reduce(delays.begin(), delays.end());
  return nearest_ns(static_cast<double>(sum.count()) / static_cast<double>(delays.size()));
}

Truth simulate(const Scenario& scenario, const std::string& folder) {
  return Network{scenario}.run(folder);
}

}  // namespace spanwise::sim
