#include "spanwise/nats/broker.hpp"

#include <thread>

#include "spanwise/base/text.hpp"

namespace spanwise::nats {

void Settings::parse(std::string_view url) {
  constexpr std::string_view name_letters =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";
  if (url.find('@') != std::string_view::npos)
    throw UsageError("any user can read a command line, so put the password in --nats-credentials");
  if (!servers.empty()) throw UsageError("give one NATS URL, with commas between its servers");
  const auto wrong = [&] {
    return UsageError("'{}' is not nats://HOST[:PORT][,HOST[:PORT]]...[/NAME]", url);
  };
  const std::vector<std::string> parts =
      split(url.substr(std::min<std::size_t>(7, url.size())), '/');
  if (parts.size() == 2 && !parts[1].empty()) name = parts[1];
  if (!is_url(url) || parts.size() > 2 || name.find_first_not_of(name_letters) != std::string::npos)
    throw wrong();
  for (const std::string& server : split(parts[0], ',')) {
    const bool has_port = server.find(':') != std::string::npos && !server.ends_with(']');
    try {
      servers.push_back(net::Url::parse("tcp://" + server + (has_port ? "" : ":4222")));
    } catch (const UsageError&) {
      throw wrong();
    }
  }
}

void Broker::bear(const Unavailable& failure) {
  Time quiet_until = quiet_until_;
  if (wall_clock() > quiet_until &&
      quiet_until_.compare_exchange_strong(quiet_until, wall_clock() + 30s))
    settings_.log(fmt::format("{}; retrying", failure.what()));
  std::this_thread::sleep_for(200ms);
}

#ifndef SPANWISE_NATS
std::unique_ptr<Broker> Broker::open(const Settings& /*settings*/) {
  throw Error("this build has no NATS. Build with -DSPANWISE_NATS=ON.");
}
#endif

}  // namespace spanwise::nats
