// Export over TCP or TLS, on a thread of its own, so that capture never waits for the network.
#include <utility>

#include <boost/asio/connect.hpp>
#include <boost/asio/post.hpp>
#include <thread>

#include "outbox.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/net/target.hpp"
#include "stream.hpp"

namespace spanwise::net {
namespace {

using Clock = std::chrono::steady_clock;

constexpr Duration first_retry = 100ms;
/// For connecting, and for a replay to find its collector.
constexpr Duration patience = 10s;

class StreamTarget final : public Target {
 public:
  StreamTarget(const Url& url, const TargetSettings& settings)
      : url_(url),
        settings_(settings),
        tls_(url.transport == Transport::tls ? make_tls_context(settings.tls) : nullptr),
        outbox_(settings.queue_size, settings.lossless),
        peers_(resolve(url.host, url.port)),
        thread_([this] {
          const auto busy = asio::make_work_guard(context_);
          connect();
          context_.run();
        }) {}

  ~StreamTarget() override { context_.stop(); }

  void send(ipfix::Message message) override {
    outbox_.push(std::move(message));
    if (!woken_.exchange(true)) {
      asio::post(context_, [this] {
        woken_ = false;
        write();
      });
    }
  }

  void finish() override {
    asio::post(context_, [this] {
      finishing_ = true;
      write();
    });
    if (!outbox_.wait_for_end(settings_.lossless ? Duration{24h} : Duration{2s})) {
      settings_.log(fmt::format("{} did not take the last reports in time", url_.text()));
    }
  }

  std::uint64_t unsent() const override { return outbox_.unsent(); }

  std::vector<Endpoint> peers() const override {
    const std::scoped_lock lock{peers_mutex_};
    return peers_;
  }

 private:
  /// Calls `next` if the operation succeeded and its connection is still the current one.
  Stream::Done then(std::function<void()> next) {
    return [this, stream = stream_, next = std::move(next)](const Status& status, std::size_t) {
      if (stream != stream_) return;
      status ? fail(status) : next();
    };
  }

  void after(Duration delay, std::function<void()> action) {
    timer_.expires_after(delay);
    timer_.async_wait([action = std::move(action)](const Status& cancelled) {
      if (!cancelled) action();
    });
  }

  void connect() {
    std::vector<Endpoint> found = resolve(url_.host, url_.port);
    if (found.empty()) {
      fail(asio::error::host_not_found);
      return;
    }
    std::vector<asio::ip::tcp::endpoint> endpoints;
    endpoints.reserve(found.size());
    for (const Endpoint& each : found) endpoints.emplace_back(address_of(each), each.port);
    {
      const std::scoped_lock lock{peers_mutex_};
      peers_ = std::move(found);
    }
    stream_ = std::make_shared<Stream>(asio::ip::tcp::socket{context_}, tls_.get());
    after(patience, [this] { fail(asio::error::timed_out); });
    asio::async_connect(
        stream_->socket(), endpoints,
        [done = then([this] { greet(); })](const Status& status, const auto&) { done(status, 0); });
  }

  void greet() {
    stream_->keep_alive();
    stream_->handshake(url_.host, then([this] {
                         timer_.cancel();
                         connected_at_ = Clock::now();
                         if (!settings_.lossless) settings_.log("connected to " + url_.text());
                         outbox_.start_over();
                         listen();
                         write();
                       }));
  }

  /// A collector sends nothing, but only reading tells that it has closed.
  void listen() {
    stream_->read_some(ignored_, then([this] { listen(); }));
  }

  void write() {
    if (!connected_at_ || !writing_.empty() || ended_writing_) return;
    writing_ = outbox_.take();
    if (!writing_.empty()) {
      stream_->write(writing_, then([this] {
                       writing_.clear();
                       write();
                     }));
    } else if (finishing_) {
      // The collector closes in turn once it has read everything, unless it is holding us back.
      ended_writing_ = true;
      stream_->end_writing();
      after(patience, [this] { outbox_.end(""); });
    }
  }

  void fail(const Status& status) {
    if (ended_writing_ && Stream::is_end(status)) {
      outbox_.end("");
      return;
    }
    if (stream_) std::exchange(stream_, nullptr)->close();
    writing_.clear();
    const std::optional<Clock::time_point> since = std::exchange(connected_at_, std::nullopt);
    const std::string reason =
        fmt::format("{} {}: {}", since ? "lost the connection to" : "cannot connect to",
                    url_.text(), status.message());
    const bool refused = status == asio::error::connection_refused;
    if (settings_.lossless && (!refused || Clock::now() - started_ > patience)) {
      outbox_.end(reason + ". Check that the collector listens there and accepts this probe.");
      return;
    }
    if (since && Clock::now() - *since > settings_.longest_retry) retry_ = first_retry;
    if (reason != std::exchange(last_reason_, reason)) settings_.log(reason + "; retrying");
    after(retry_, [this] { connect(); });
    retry_ = std::min(2 * retry_, settings_.lossless ? Duration{500ms} : settings_.longest_retry);
  }

  Url url_;
  TargetSettings settings_;
  std::unique_ptr<asio::ssl::context> tls_;
  Outbox outbox_;
  std::atomic<bool> woken_ = false;
  mutable std::mutex peers_mutex_;
  std::vector<Endpoint> peers_;

  // Used only by the thread.
  asio::io_context context_;
  asio::steady_timer timer_{context_};
  std::shared_ptr<Stream> stream_;
  std::optional<Clock::time_point> connected_at_;
  std::vector<std::uint8_t> writing_;
  std::array<std::uint8_t, 64> ignored_{};
  bool finishing_ = false;
  bool ended_writing_ = false;
  Duration retry_ = first_retry;
  Clock::time_point started_ = Clock::now();
  std::string last_reason_;
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<Target> open_stream(const Url& url, const TargetSettings& settings) {
  return std::make_unique<StreamTarget>(url, settings);
}

}  // namespace spanwise::net
