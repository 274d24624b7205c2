#include "spanwise/net/server.hpp"

#include <sys/resource.h>

#include <thread>

#include "listeners.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::net {

bool Door::admits(const Endpoint& from) {
  const auto covers = [&](const Prefix& prefix) { return prefix.contains(from); };
  if (!settings.allowed.empty() && std::ranges::none_of(settings.allowed, covers)) {
    reception.refuse(from, Refusal::not_allowed, "");
    return false;
  }
  if (sessions >= settings.max_sessions) reception.refuse(from, Refusal::too_many_sessions, "");
  return sessions < settings.max_sessions;
}

struct Server::Parts {
  Parts(ServerSettings given, Reception& reception)
      : settings(std::move(given)), door{settings, reception} {}

  void halt() {
    if (context) context->stop();
    thread = {};
    context.reset();
  }

  ServerSettings settings;
  Door door;
  std::unique_ptr<asio::ssl::context> tls;
  std::optional<asio::io_context> context{std::in_place, 1};
  std::exception_ptr failure;
  std::atomic<bool> failed = false;
  std::jthread thread;
};

Server::Server(const ServerSettings& settings, Reception& reception)
    : parts_(std::make_unique<Parts>(settings, reception)) {
  // Each session takes a descriptor, and the usual soft limit is 1,024.
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
  }
  asio::io_context& context =
      *parts_->context;  // NOLINT(bugprone-unchecked-optional-access): made just above
  for (std::size_t i = 0; i < settings.urls.size(); ++i) {
    Url& url = parts_->settings.urls[i];
    const std::vector<Endpoint> local = resolve(url.host, url.port);
    if (local.empty()) throw Error("cannot listen on {}: the name does not resolve", url.text());
    const bool secure = url.transport == Transport::tls;
    if (secure && !parts_->tls) parts_->tls = make_tls_context(settings.tls);
    try {
      url.port = url.transport == Transport::udp
                     ? listen_udp(context, parts_->door, local.front(), i)
                     : listen_tcp(context, parts_->door, local.front(), i,
                                  secure ? parts_->tls.get() : nullptr);
    } catch (const boost::system::system_error& error) {
      throw Error("cannot listen on {}: {}", url.text(), error.code().message());
    }
  }
}

Server::~Server() { parts_->halt(); }

const std::vector<Url>& Server::urls() const { return parts_->settings.urls; }

void Server::start() {
  parts_->thread = std::jthread{[&parts = *parts_] {
    try {
      if (parts.context) parts.context->run();
    } catch (...) {
      parts.failure = std::current_exception();
      parts.failed = true;
    }
  }};
}

bool Server::is_quiet() const { return Door::Clock::now() - parts_->door.last_busy.load() > 100ms; }

bool Server::has_failed() const { return parts_->failed; }

void Server::stop() {
  parts_->halt();
  if (parts_->failure) std::rethrow_exception(parts_->failure);
}

}  // namespace spanwise::net
