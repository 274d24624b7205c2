#include "spanwise/cli/http_options.hpp"

#include "spanwise/base/error.hpp"
#include "spanwise/cli/daemon.hpp"

namespace spanwise::cli {
namespace {

net::Endpoint parse_address(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  std::string host = colon == std::string::npos || colon == 0 ? "127.0.0.1" : text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  std::vector<net::Endpoint> found;
  try {
    const std::uint64_t port = Options::parse_number(text.substr(colon + 1), 0, UINT16_MAX);
    found = net::resolve(host, static_cast<std::uint16_t>(port));
  } catch (const UsageError&) {
    throw UsageError("--http: '{}' is not PORT or HOST:PORT", text);
  }
  if (found.empty()) throw UsageError("--http: the name '{}' does not resolve", host);
  return found.front();
}

}  // namespace

void HttpOptions::declare(Options& options, const std::string& what) {
  options.section("HTTP");
  options.add_text("http", "[HOST:]PORT", "serve " + what + " (default host: 127.0.0.1)", address_);
  options.add_text("http-token-file", "FILE",
                   "holds the token that requests must give; needed beyond loopback", token_file_);
}

void HttpOptions::complete() {
  if (!is_wanted()) return;
  settings_.address = parse_address(address_);
  if (!token_file_.empty()) settings_.token = read_secret(token_file_);
  if (settings_.token.empty() && !settings_.address.is_loopback()) {
    throw UsageError(
        "--http {} can be reached from other hosts, so it needs --http-token-file. Make one with: "
        "openssl rand -hex 16 > token",
        address_);
  }
}

std::unique_ptr<web::HttpServer> HttpOptions::serve(web::Routes routes) const {
  if (!is_wanted()) return nullptr;
  auto server = std::make_unique<web::HttpServer>(settings_, std::move(routes));
  log("serving " + server->url());
  return server;
}

}  // namespace spanwise::cli
