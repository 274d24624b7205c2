// A small, read-only HTTP server on Boost.Beast. Every request is bounded in size and time.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "spanwise/net/url.hpp"

namespace spanwise::web {

using Query = std::map<std::string, std::string>;

struct Reply {
  std::string type;
  std::string body;
  unsigned status = 200;

  static Reply text(std::string_view line, unsigned status = 200) {
    return {"text/plain; charset=utf-8", std::string{line} + "\n", status};
  }
};

/// By path, and called on the server's threads. UsageError becomes status 400, and Error 503.
using Routes = std::map<std::string, std::function<Reply(const Query&)>>;

struct HttpSettings {
  static constexpr std::size_t longest_request = 8192;
  static constexpr std::size_t most_connections = 64;

  net::Endpoint address;
  /// Asked of every request but /healthz, as a bearer token or as any user's password.
  std::string token;
};

class HttpServer {
 public:
  /// Serves until it is destroyed. Throws Error if it cannot bind.
  HttpServer(const HttpSettings& settings, Routes routes);
  ~HttpServer();

  /// "http://127.0.0.1:8080/", with the port that the kernel chose for port 0.
  std::string url() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace spanwise::web
