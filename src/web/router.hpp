// Who may ask, and what they asked for: all of HTTP that needs no socket.
#pragma once

#include "spanwise/web/http.hpp"

namespace spanwise::web {

struct Request {
  std::string_view method;
  std::string_view target;
  std::string_view host;
  std::string_view authorization;
};

Reply route(const Request& request, const Routes& routes, const std::string& token);

}  // namespace spanwise::web
