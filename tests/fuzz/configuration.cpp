// A configuration file, with a key for each kind of value.
#include "fuzz.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/cli/capture_options.hpp"
#include "spanwise/net/url.hpp"

void spanwise::test::fuzz(Bytes input) {
  using Text = const std::string&;
  cli::Options options{""};
  observe::DissectorSettings dissector;
  bool flag = false;
  options.add_config();
  options.add_flag("check", "", flag);
  cli::declare_ports(options, dissector);
  for (const char* const key : {"listen", "export", "http"})
    options.add_each(key, "", "", [](Text text) { net::Url::parse(text).text(); });
  for (const char* const key : {"point", "points", "interface", "data"})
    options.add_each(key, "", "",
                     [](Text text) { require(printable(printable(text)) == printable(text)); });
  options.add_each("allow", "", "", [](Text text) { net::Prefix{text}.contains({}); });
  options.add_each("interval", "", "", [](Text text) { format_duration(parse_duration(text)); });
  options.add_each("from", "", "", [](Text text) { format_time(parse_time(text)); });
  options.add_each("passive", "", "", [](Text text) { cli::Options::parse_number(text, 0, 1000); });
  options.add_each("max-loss", "", "", [](Text text) { cli::Options::parse_real(text, 0, 1); });
  options.parse({"--config", as_file(input)});
}
