#include "router.hpp"

#include <openssl/crypto.h>
#include <openssl/evp.h>

#include <charconv>

#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::web {
namespace {

std::string unescaped(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = 0;
    const bool is_escape =
        text[i] == '%' && i + 2 < text.size() &&
        std::from_chars(&text[i + 1], &text[i + 2] + 1, byte, 16).ptr == &text[i + 2] + 1;
    plain += is_escape ? static_cast<char>(byte) : text[i];
    i += is_escape ? 2 : 0;
  }
  return plain;
}

Query parse_query(std::string_view text) {
  Query query;
  for (const std::string& pair : split(text, '&')) {
    const std::size_t equals = std::min(pair.find('='), pair.size());
    if (!pair.empty())
      query[unescaped(pair.substr(0, equals))] =
          unescaped(pair.substr(std::min(equals + 1, pair.size())));
  }
  return query;
}

std::string password_of(std::string_view base64) {
  std::string plain(base64.size(), '\0');
  EVP_DecodeBlock(reinterpret_cast<unsigned char*>(plain.data()), as_bytes(base64).data(),
                  static_cast<int>(base64.size()));
  plain.resize(std::min(plain.find('\0'), plain.size()));
  return plain.substr(plain.find(':') + 1);
}

bool shows_token(std::string_view authorization, const std::string& token) {
  const std::string_view given = trimmed(authorization.substr(authorization.find(' ') + 1));
  const std::string secret =
      authorization.starts_with("Basic ") ? password_of(given) : std::string{given};
  return secret.size() == token.size() &&
         CRYPTO_memcmp(secret.data(), token.data(), token.size()) == 0;
}

/// Any site can point a name of its own at 127.0.0.1, and so read loopback through a browser.
bool is_own_name(std::string_view host) {
  const std::string_view name = host.substr(0, host.find(':'));
  return host.starts_with('[') || name == "localhost" ||
         name.find_first_not_of("0123456789.") == std::string_view::npos;
}

}  // namespace

Reply route(const Request& request, const Routes& routes, const std::string& token) try {
  const std::size_t mark = std::min(request.target.find('?'), request.target.size());
  const std::string path{request.target.substr(0, mark)};
  if (request.method != "GET" && request.method != "HEAD")
    return Reply::text("This server is read-only.", 405);
  if (token.empty() && !is_own_name(request.host))
    return Reply::text("Without --http-token-file, only localhost is answered.", 403);
  if (!token.empty() && path != "/healthz" && !shows_token(request.authorization, token))
    return Reply::text("Give the token, as a bearer token or as the password.", 401);
  const auto found = routes.find(path);
  if (found == routes.end()) return Reply::text("There is no such page.", 404);
  return found->second(
      parse_query(request.target.substr(std::min(mark + 1, request.target.size()))));
} catch (const UsageError& error) {
  return Reply::text(printable(error.what()), 400);
} catch (const std::exception& error) {
  return Reply::text(printable(error.what()), 503);
}

}  // namespace spanwise::web
