// Where IPFIX messages go: a file, or a collector over UDP, TCP or TLS. Each target numbers the
// messages itself, and repeats the standing ones whenever its receiver may lack them.
#pragma once

#include <functional>
#include <memory>

#include "spanwise/ipfix/message.hpp"
#include "spanwise/net/url.hpp"

namespace spanwise::net {

using Log = std::function<void(std::string_view)>;

struct TargetSettings {
  TlsFiles tls;
  std::size_t queue_size = 16 << 20;
  Duration template_refresh = 10s;
  Duration longest_retry = 15s;
  /// For a replay: `send` waits rather than drop anything, and a broken connection is an error.
  bool lossless = false;
  Log log;
};

class Target {
 public:
  virtual ~Target() = default;

  virtual void send(ipfix::Message message) = 0;
  /// Sends what is left, within reason.
  virtual void finish() {}

  /// Data records that were dropped.
  virtual std::uint64_t unsent() const { return 0; }
  /// The addresses that the messages go to.
  virtual std::vector<Endpoint> peers() const { return {}; }
};

/// An IPFIX file (RFC 5655); "-" is standard output.
std::unique_ptr<Target> open_file(const std::string& path);
std::unique_ptr<Target> open_udp(const Url& url, const TargetSettings& settings);
std::unique_ptr<Target> open_stream(const Url& url, const TargetSettings& settings);

/// Several targets as one.
class Targets final : public Target {
 public:
  Targets(const std::vector<Url>& urls, const std::vector<std::string>& files,
          const TargetSettings& settings);

  void send(ipfix::Message message) override;
  void finish() override;
  /// Of the target that dropped most.
  std::uint64_t unsent() const override;
  std::vector<Endpoint> peers() const override;

  /// The largest message that all can carry, where IP packets may have this size.
  std::size_t message_size(std::size_t mtu) const;

 private:
  std::vector<std::unique_ptr<Target>> targets_;
  bool any_udp_ = false;
};

}  // namespace spanwise::net
