#include "spanwise/net/target.hpp"

#include "spanwise/base/descriptor.hpp"

namespace spanwise::net {
namespace {

class FileTarget final : public Target {
 public:
  explicit FileTarget(const std::string& path) : file_(Descriptor::create(path)) {}

  void send(ipfix::Message message) override {
    numberer_.stamp(message, wall_clock());
    file_.write(message.bytes);
  }

 private:
  Descriptor file_;
  ipfix::Numberer numberer_;
};

}  // namespace

std::unique_ptr<Target> open_file(const std::string& path) {
  return std::make_unique<FileTarget>(path);
}

Targets::Targets(const std::vector<Url>& urls, const std::vector<std::string>& files,
                 const TargetSettings& settings) {
  for (const Url& url : urls) {
    any_udp_ = any_udp_ || url.transport == Transport::udp;
    targets_.push_back(url.transport == Transport::udp ? open_udp(url, settings)
                                                       : open_stream(url, settings));
  }
  for (const std::string& file : files) targets_.push_back(open_file(file));
}

void Targets::send(ipfix::Message message) {
  for (std::size_t i = 1; i < targets_.size(); ++i) targets_[i]->send(message);
  if (!targets_.empty()) targets_.front()->send(std::move(message));
}

void Targets::finish() {
  for (const auto& target : targets_) target->finish();
}

std::uint64_t Targets::unsent() const {
  std::uint64_t most = 0;
  for (const auto& target : targets_) most = std::max(most, target->unsent());
  return most;
}

std::vector<Endpoint> Targets::peers() const {
  std::vector<Endpoint> all;
  for (const auto& target : targets_) std::ranges::copy(target->peers(), std::back_inserter(all));
  return all;
}

std::size_t Targets::message_size(std::size_t mtu) const {
  constexpr std::size_t ipv6_and_udp_headers = 48;
  constexpr std::size_t largest = 65'000;
  return any_udp_ ? std::min(largest, mtu - ipv6_and_udp_headers) : largest;
}

}  // namespace spanwise::net
