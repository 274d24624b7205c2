#include "support/daemons.hpp"

#include <netinet/in.h>
#include <unistd.h>

#include <csignal>
#include <deque>

#include "spanwise/base/text.hpp"

namespace spanwise::test {
namespace {

sockaddr_in loopback(int port) {
  return {AF_INET, htons(static_cast<std::uint16_t>(port)), {htonl(INADDR_LOOPBACK)}, {}};
}

}  // namespace

std::string free_port() {
  const int number = socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in address = loopback(0);
  socklen_t size = sizeof address;
  EXPECT_EQ(bind(number, reinterpret_cast<sockaddr*>(&address), size), 0);
  getsockname(number, reinterpret_cast<sockaddr*>(&address), &size);
  close(number);
  return std::to_string(ntohs(address.sin_port));
}

Socket::Socket(const std::string& url)
    : number_(
          socket(AF_INET, (url.starts_with("udp") ? SOCK_DGRAM : SOCK_STREAM) | SOCK_CLOEXEC, 0)) {
  const sockaddr_in address = loopback(std::stoi(split(url, ':').back()));
  EXPECT_EQ(connect(number_, reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
}

Socket::~Socket() { close(number_); }

void Socket::send(std::string_view bytes) const {
  ::send(number_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

std::vector<std::string> messages_of(const std::string& path) {
  const std::string file = read_file(path);
  std::vector<std::string> messages;
  for (std::size_t at = 0; at < file.size(); at += messages.back().size()) {
    messages.push_back(file.substr(at, Cursor{as_bytes(file)}.skip(at + 2).u16()));
  }
  return messages;
}

void Daemons::start_collector(const Command& options, const std::vector<std::string>& listeners) {
  Command command{"spanwise", "collect", "--summary", "summary.json"};
  for (const std::string& listener : listeners)
    command = command + Command{"--listen", listener + "://127.0.0.1:0"};
  collector.emplace(launcher + command + options, folder.path());
  ASSERT_TRUE(eventually([&] {
    urls.clear();
    const std::string log = collector->err();
    for (const std::string& line : split(log, '\n')) {
      if (line.starts_with("spanwise: serving")) site = split(line, ' ').back();
      if (line.starts_with("spanwise: listening on")) urls.push_back(split(line, ' ').back());
    }
    return urls.size() >= listeners.size() && log.ends_with('\n');
  })) << collector->err();
}

Answer Daemons::stop_collector() {
  collected = collector->stop(SIGTERM);
  EXPECT_EQ(collected.status, 0) << collected.err;
  return Answer{read_file(folder / "summary.json")};
}

Command Daemons::probe(const std::string& point, const Command& options) {
  truth();
  return Command{"spanwise-probe", "-r", point + ".pcap", "--point", point} + options;
}

void Daemons::run_probes(const Command& options) {
  std::deque<Process> probes;
  for (const sim::Tap& tap : scenario.taps)
    probes.emplace_back(probe(tap.name, options), folder.path());
  for (Process& each : probes) {
    const Outcome outcome = each.wait();
    EXPECT_EQ(outcome.status, 0) << outcome.err;
  }
}

void Daemons::write_reports(const Command& options) {
  files.clear();
  for (const sim::Tap& tap : scenario.taps) {
    files.push_back(tap.name + ".ipfix");
    const Outcome outcome =
        run(probe(tap.name, options + Command{"-w", files.back()}), folder.path());
    EXPECT_EQ(outcome.status, 0) << outcome.err;
  }
}

}  // namespace spanwise::test
