// NATS JetStream, as far as Spanwise uses it: two streams with a subject for each partition.
#pragma once

#include <atomic>
#include <memory>

#include "spanwise/base/error.hpp"
#include "spanwise/net/target.hpp"

namespace spanwise::nats {

inline constexpr unsigned most_partitions = 64;

struct Settings {
  std::vector<net::Url> servers;  ///< empty if NATS is not used
  std::string name = "spanwise";  ///< of the measurement; it starts the streams' names
  unsigned partitions = 16;
  std::string credentials_file;
  std::string secret;  ///< that file's text
  net::TlsFiles tls;
  net::Log log;

  static bool is_url(std::string_view text) { return text.starts_with("nats://"); }
  /// Reads nats://HOST[:PORT][,HOST[:PORT]]...[/NAME]. Throws UsageError.
  void parse(std::string_view url);
};

enum class Topic : std::uint8_t { reports, results };

/// The broker did not answer, or refused. It may do otherwise in a moment.
class Unavailable : public Error {
 public:
  using Error::Error;
};

struct Message {
  std::uint64_t sequence = 0;  ///< within its topic
  Time stored{};               ///< by the broker's clock
  std::string id;
  std::vector<std::uint8_t> data;
};

/// A durable consumer, which gives each message once and in order, whatever the broker repeats.
/// It starts after the last message that was acknowledged under its name.
class Consumer {
 public:
  virtual ~Consumer() = default;
  /// Waits a moment for the first. Throws Unavailable.
  virtual std::vector<Message> fetch() = 0;
  /// Whether the last `fetch` made sure that nothing more is waiting.
  virtual bool has_all() const = 0;
  /// All messages up to this one.
  virtual void acknowledge(std::uint64_t sequence) = 0;
};

/// Connects, and makes the streams, when it is first used. Any thread may use it. Wrong settings
/// throw Error, and all else that fails throws Unavailable.
class Broker {
 public:
  /// Within NATS's default of 1 MiB.
  static constexpr std::size_t largest_message = 1'000'000;

  /// Throws Error if this build has no NATS.
  static std::unique_ptr<Broker> open(const Settings& settings);
  virtual ~Broker() = default;

  /// Returns once the message is stored. The broker drops one whose `id` it has just had.
  virtual void publish(Topic topic, unsigned partition, const std::string& id, Bytes data) = 0;
  /// Empty if the partition has no message.
  virtual std::string last_id(Topic topic, unsigned partition) = 0;
  /// Of one partition, or of all.
  virtual std::unique_ptr<Consumer> consume(Topic topic, std::optional<unsigned> partition) = 0;

  /// Logs the failure, unless one was logged just now, and waits a little.
  void bear(const Unavailable& failure);

 protected:
  explicit Broker(Settings settings) : settings_(std::move(settings)) {}

  const Settings settings_;

 private:
  std::atomic<Time> quiet_until_{};
};

}  // namespace spanwise::nats
