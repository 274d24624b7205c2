#include "collect/intake.hpp"

#include "spanwise/base/error.hpp"
#include "spanwise/cli/program.hpp"

namespace spanwise::app {

using report::Trouble;

class Intake::Exporter final : public Intake::Peer {
 public:
  Exporter(Intake& intake, std::string host, std::string address, std::string name)
      : intake_(intake),
        host_(std::move(host)),
        address_(std::move(address)),
        name_(std::move(name)) {}
  Exporter(const Exporter&) = delete;
  Exporter& operator=(const Exporter&) = delete;

  ~Exporter() override {
    for (auto& [number, domain] : domains_) {
      if (domain.sender) post(domain, true);
    }
  }

  void receive(const ipfix::Header& header, Bytes message) override {
    if (domains_.size() >= IntakeSettings::domains_per_session &&
        !domains_.contains(header.domain)) {
      intake_.troubles().count(Trouble::too_many_domains, host_);
      return;
    }
    Domain& domain =
        domains_.try_emplace(header.domain, intake_.settings_, header.exported - wall_clock())
            .first->second;
    const ipfix::Session::Content content = domain.session.read(header, message);
    if (content.too_many_templates) intake_.troubles().count(Trouble::too_many_templates, host_);
    if (domain.session.ready()) introduce(domain, header.domain);
    try {
      domain.archive.add(domain.sender ? domain.sender->point : domain.session.exporter().point,
                         header, message, content);
    } catch (const Error& error) {
      intake_.troubles().count(Trouble::storage, error.what());
    }
    if (domain.session.ready()) post(domain, false);
  }

  bool is_full() const override {
    constexpr std::size_t most_undelivered = 1 << 15;
    return std::ranges::any_of(domains_, [](const auto& entry) {
      const Sender* const sender = entry.second.sender.get();
      return sender && (sender->held_back || sender->undelivered > most_undelivered);
    });
  }

 private:
  struct Domain {
    Domain(const IntakeSettings& settings, Duration first_skew)
        : session(settings.dissector), archive(settings.archive), skew(first_skew) {}

    ipfix::Session session;
    Archive archive;
    Duration skew;
    std::shared_ptr<Sender> sender;
  };

  /// Over UDP, a probe's name may come after its first reports.
  void introduce(Domain& domain, std::uint32_t number) {
    const std::string& own = domain.session.exporter().point;
    if (domain.sender && (own.empty() || own == domain.sender->point)) return;
    if (domain.sender) intake_.post({domain.sender, {}, {}, true});
    domain.sender = std::make_shared<Sender>();
    Sender& sender = *domain.sender;
    sender.address = address_;
    sender.named_by_address = own.empty() && name_.empty();
    sender.point = !own.empty()     ? own
                   : !name_.empty() ? name_
                                    : host_ + (number == 0 ? "" : fmt::format("/{}", number));
    sender.skew = own.empty() ? 0ns : domain.skew;  // other exporters put other times there
  }

  void post(Domain& domain, bool last) {
    ipfix::Delivery delivery = domain.session.take();
    if (again_) {
      delivery.tally = {};
      delivery.statistics.clear();
    }
    intake_.post({domain.sender, domain.session.exporter(), std::move(delivery), last});
  }

  Intake& intake_;
  std::string host_;
  std::string address_;
  std::string name_;
  std::map<std::uint32_t, Domain> domains_;
};

std::unique_ptr<Intake::Peer> Intake::open(std::string host, std::string address,
                                           std::string name) {
  return std::make_unique<Exporter>(*this, std::move(host), std::move(address), std::move(name));
}

std::unique_ptr<net::Peer> Intake::welcome(const net::Endpoint& from, std::size_t listener) {
  return open(from.host(), fmt::format("{} port {}", from.host(), from.port),
              settings_.listener_names[listener]);
}

void Intake::refuse(const net::Endpoint& from, net::Refusal why, const std::string& detail) {
  constexpr std::array troubles{Trouble::not_allowed, Trouble::too_many_sessions,
                                Trouble::handshake, Trouble::not_ipfix, Trouble::overload};
  troubles_.count(troubles[static_cast<std::size_t>(why)],
                  from.host() + (detail.empty() ? "" : ": " + detail));
}

void Intake::post(Event event) {
  // An empty delivery costs memory too.
  event.sender->undelivered += event.delivery.extras.size() + 1;
  const std::scoped_lock lock{mutex_};
  events_.push_back(std::move(event));
  posted_.notify_one();
}

std::vector<Event> Intake::take(Duration patience) {
  std::unique_lock lock{mutex_};
  if (patience > 0s) posted_.wait_for(lock, patience, [&] { return !events_.empty(); });
  for (const Event& event : events_) event.sender->undelivered -= event.delivery.extras.size() + 1;
  return std::exchange(events_, {});
}

}  // namespace spanwise::app
