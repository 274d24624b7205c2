// The options of a daemon's HTTP server.
#pragma once

#include "spanwise/cli/options.hpp"
#include "spanwise/web/exposition.hpp"

namespace spanwise::cli {

class HttpOptions {
 public:
  /// `what` is what gets served.
  void declare(Options& options, const std::string& what);

  bool is_wanted() const { return !address_.empty(); }
  /// Resolves the address and reads the token. Throws if they cannot be used.
  void complete();
  /// Nothing unless it is wanted.
  std::unique_ptr<web::HttpServer> serve(web::Routes routes) const;

 private:
  std::string address_;
  std::string token_file_;
  web::HttpSettings settings_;
};

}  // namespace spanwise::cli
