// The collector's network side: decodes and archives each exporter's messages on the server's
// thread, and queues what they deliver for the measurement.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>

#include "collect/archive.hpp"
#include "collect/troubles.hpp"
#include "spanwise/net/server.hpp"
#include "spanwise/report/result.hpp"

namespace spanwise::app {

/// One observation domain of one transport session, as both threads know it.
struct Sender {
  std::string point;
  std::string address;
  bool named_by_address = false;
  /// Its export time less our wall clock when it began: a rough measure of its clock.
  Duration skew{};
  std::atomic<std::size_t> undelivered = 0;  ///< observations in the intake's queue
  std::atomic<bool> held_back = false;       ///< set by the measurement
};

struct Event {
  std::shared_ptr<Sender> sender;
  ipfix::Exporter exporter;
  ipfix::Delivery delivery;
  bool last = false;
};

struct IntakeSettings {
  static constexpr std::size_t domains_per_session = 16;

  std::vector<std::string> listener_names;  ///< for exporters that do not name their point
  observe::DissectorSettings dissector;
  ArchiveSettings archive;
};

class Intake final : public net::Reception {
 public:
  class Peer : public net::Peer {
   public:
    /// While set, the counters and statistics in its messages are left out, as counted before.
    void recount(bool again) { again_ = again; }

   protected:
    bool again_ = false;
  };

  Intake(IntakeSettings settings, TroubleLog& troubles)
      : settings_(std::move(settings)), troubles_(troubles) {}

  /// `name` is the point's, unless the exporter names it.
  std::unique_ptr<Peer> open(std::string host, std::string address, std::string name = "");
  std::unique_ptr<net::Peer> welcome(const net::Endpoint& from, std::size_t listener) override;
  void refuse(const net::Endpoint& from, net::Refusal why, const std::string& detail) override;

  TroubleLog& troubles() const { return troubles_; }

  /// Waits up to `patience` for the first.
  std::vector<Event> take(Duration patience);

 private:
  class Exporter;
  void post(Event event);

  IntakeSettings settings_;
  TroubleLog& troubles_;
  std::mutex mutex_;
  std::condition_variable posted_;
  std::vector<Event> events_;
};

}  // namespace spanwise::app
