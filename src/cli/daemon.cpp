#include "spanwise/cli/daemon.hpp"

#include <atomic>
#include <csignal>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::cli {
namespace {

std::atomic<bool> stop = false;

}  // namespace

void catch_stop_signals() {
  struct sigaction action{};
  action.sa_handler = [](int) { stop = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND);
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGINT, &action, nullptr);
}

bool stop_requested() { return stop; }

std::string read_secret(const std::string& path) {
  std::vector<std::uint8_t> bytes(1 << 16);
  std::string_view text = as_text(slice(bytes, 0, Descriptor::open(path).read(bytes)));
  if (text.size() == bytes.size()) throw Error("{} has 64 KiB or more, which no secret has", path);
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  if (trimmed(text).empty()) throw Error("{} is empty. Fill it with: openssl rand -hex 16", path);
  return std::string{trimmed(text)};
}

void ExportOptions::declare(Options& options, const std::string& what, nats::Settings* nats) {
  target.log = log;
  options.add_each("export", "URL",
                   "send " + what + " as IPFIX to udp://, tcp:// or tls://HOST:PORT" +
                       (nats ? ", or to nats://HOST" : ""),
                   [this, nats](const std::string& text) {
                     if (nats && nats::Settings::is_url(text)) {
                       nats->parse(text);
                     } else {
                       urls.push_back(net::Url::parse(text));
                     }
                   });
  options.add_number("mtu", "the largest IP packet to send over UDP (default: 1400)", mtu, 576,
                     65'535);
  options.add_duration("template-refresh",
                       "how often to repeat the templates over UDP (default: 10s)",
                       target.template_refresh, 100ms, 10min);
  options.add_megabytes("queue", "what may wait for each TCP, TLS or NATS target (default: 16)",
                        target.queue_size, 1, 65'536);
  options.add_duration("reconnect", "the longest wait between attempts to connect (default: 15s)",
                       target.longest_retry, 100ms, 1h);
  options.add_text("tls-cert", "FILE", "our certificate, in PEM form", target.tls.certificate);
  options.add_text("tls-key", "FILE", "its private key", target.tls.key);
  options.add_text("tls-ca", "FILE", "the authority that signed the other side's certificate",
                   target.tls.authority);
}

}  // namespace spanwise::cli
