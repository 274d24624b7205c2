#include "analyze/ipfix_source.hpp"

#include "spanwise/base/error.hpp"

namespace spanwise::app {
namespace {

/// The messages of an IPFIX file (RFC 5655).
class Messages {
 public:
  explicit Messages(const capture::Location& file) : input_(file) {}

  /// Nothing at the end. The message is valid until the next call.
  std::optional<std::pair<ipfix::Header, Bytes>> next() {
    input_.consume(std::exchange(taken_, 0));
    const bool has_header = input_.fill(ipfix::header_size);
    const std::optional<ipfix::Header> header = ipfix::read_header(input_.available());
    if (header && input_.fill(header->length)) {
      taken_ = header->length;
      return std::pair{*header, input_.available().first(taken_)};
    }
    damage_ = input_.damage();
    if (damage_.empty() && !input_.available().empty())
      damage_ = has_header && !header ? "a message is damaged" : "it ends in mid-message";
    return std::nullopt;
  }

  const capture::Input& input() const { return input_; }
  const std::string& damage() const { return damage_; }

 private:
  capture::Input input_;
  std::size_t taken_ = 0;
  std::string damage_;
};

class ReportSource final : public Source {
 public:
  ReportSource(const PointInput& input, observe::ObserverSettings settings)
      : input_(input), settings_(std::move(settings)) {}

  bool read(observe::Batch& batch) override {
    if (!messages_) {
      if (next_file_ == input_.files.size()) return false;
      messages_ = std::make_unique<Messages>(input_.files[next_file_++]);
      session_ = std::make_unique<ipfix::Session>(settings_.dissector);
    }
    while (messages_ && !session_->ready()) {
      const auto message = messages_->next();
      if (!message) {
        close_file();
      } else if (message->first.domain == input_.domain) {
        session_->read(message->first, message->second);
      }
    }
    ipfix::Delivery delivery = session_->take();
    found_.exports.add(delivery.tally);
    for (const ipfix::LocalStatistics& statistics : delivery.statistics)
      local_.add(input_.name, statistics);
    batch = sealer_.seal(std::move(delivery), batch.point, settings_.identity);
    return true;
  }

  std::uint64_t bytes_read() const override {
    return done_bytes_ + (messages_ ? messages_->input().position() : 0);
  }

  void describe(report::Point& point, report::LocalResults& local) const override {
    point.exports = found_.exports;
    local.by_probe.insert(local_.by_probe.begin(), local_.by_probe.end());
    point.damage = found_.damage;
  }

 private:
  void close_file() {
    if (!messages_->damage().empty()) {
      found_.damage.push_back(
          fmt::format("{} is incomplete: {}", messages_->input().name(), messages_->damage()));
    }
    done_bytes_ += messages_->input().position();
    messages_.reset();
  }

  const PointInput& input_;
  observe::ObserverSettings settings_;
  std::size_t next_file_ = 0;
  std::unique_ptr<Messages> messages_;
  std::unique_ptr<ipfix::Session> session_;
  ipfix::Sealer sealer_;
  std::uint64_t done_bytes_ = 0;
  report::Point found_;
  report::LocalResults local_;
};

}  // namespace

std::vector<ExporterInFile> scan_ipfix(const capture::Location& file) {
  // A probe describes itself first. Another exporter shows how short it cuts its sections soon
  // after.
  constexpr std::size_t messages_wanted = 64;
  constexpr std::size_t foreign_messages_wanted = 4096;
  struct Scan {
    ipfix::Session session{{}};
    std::size_t messages = 0;
    std::optional<Time> first;
  };
  std::map<std::uint32_t, Scan> scans;
  Messages messages{file};
  while (const auto message = messages.next()) {
    Scan& scan = scans[message->first.domain];
    if (scans.size() > max_points)
      throw Error("{} holds more than {} observation domains", file.name(), max_points);
    if (++scan.messages >
        (scan.session.exporter().point.empty() ? foreign_messages_wanted : messages_wanted))
      continue;
    scan.session.read(message->first, message->second);
    const std::optional<Period> watched = scan.session.take().batch.watched;
    if (watched && !scan.first) scan.first = watched->from;
  }
  if (scans.empty())
    throw Error("{} starts like an IPFIX file, but {}. Copy it again.", file.name(),
                messages.damage());
  std::vector<ExporterInFile> found;
  found.reserve(scans.size());
  for (const auto& [domain, scan] : scans) {
    found.push_back({domain,
                     scan.session.exporter(),
                     {scan.first.value_or(Time{}), scan.first.value_or(Time{})}});
  }
  return found;
}

std::unique_ptr<Source> open_reports(const PointInput& input,
                                     const observe::ObserverSettings& settings) {
  return std::make_unique<ReportSource>(input, settings);
}

}  // namespace spanwise::app
