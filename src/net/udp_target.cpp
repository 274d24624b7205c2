#include <utility>

#include <boost/asio/ip/udp.hpp>
#include <thread>

#include "spanwise/base/error.hpp"
#include "spanwise/net/target.hpp"
#include "stream.hpp"

namespace spanwise::net {
namespace {

using Clock = std::chrono::steady_clock;

class UdpTarget final : public Target {
 public:
  UdpTarget(const Url& url, TargetSettings settings)
      : url_(url), settings_(std::move(settings)), peers_(resolve(url.host, url.port)) {
    if (peers_.empty()) throw Error("cannot export to {}: the name does not resolve", url.text());
    Status status;
    status = socket_.connect({address_of(peers_.front()), url.port}, status);
    if (status) throw Error("cannot export to {}: {}", url.text(), status.message());
    socket_.non_blocking(!settings_.lossless);
  }

  void send(ipfix::Message message) override {
    if (message.standing) {
      standing_.push_back(message);
    } else if (Clock::now() >= refresh_at_) {
      refresh_at_ = Clock::now() + settings_.template_refresh;
      for (ipfix::Message& each : standing_) transmit(each);
    }
    transmit(message);
  }

  std::uint64_t unsent() const override { return unsent_; }
  std::vector<Endpoint> peers() const override { return peers_; }

 private:
  void transmit(ipfix::Message& message) {
    if (settings_.lossless) pace();
    numberer_.stamp(message, wall_clock());
    Status status;
    socket_.send(asio::buffer(message.bytes), 0, status);
    if (!status) return;
    unsent_ += message.records;
    // Whoever listens there next knows no templates yet.
    if (status == asio::error::connection_refused)
      refresh_at_ = std::min(refresh_at_, Clock::now() + 1s);
    if (Clock::now() < quiet_until_) return;
    quiet_until_ = Clock::now() + 1min;
    settings_.log(fmt::format("cannot send to {}: {}", url_.text(), status.message()));
  }

  /// UDP has no flow control, and a replay at full speed would overrun any receiver.
  void pace() {
    constexpr Duration per_message = 100us;
    due_ = std::max(due_, Clock::now() - 2ms) + per_message;
    std::this_thread::sleep_until(due_);
  }

  Url url_;
  TargetSettings settings_;
  std::vector<Endpoint> peers_;
  asio::io_context context_;
  asio::ip::udp::socket socket_{context_};
  ipfix::Numberer numberer_;
  std::vector<ipfix::Message> standing_;
  Clock::time_point refresh_at_ = Clock::now() + settings_.template_refresh;
  Clock::time_point quiet_until_;
  Clock::time_point due_;
  std::uint64_t unsent_ = 0;
};

}  // namespace

std::unique_ptr<Target> open_udp(const Url& url, const TargetSettings& settings) {
  return std::make_unique<UdpTarget>(url, settings);
}

}  // namespace spanwise::net
