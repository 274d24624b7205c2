// The connection to JetStream, by nats.c.
#pragma once

#include <nats/nats.h>

#include <mutex>
#include <utility>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/nats/broker.hpp"

namespace spanwise::nats {

/// Owns what a function of nats.c returns through its first argument.
template <typename T, void (*Destroy)(T*)>
class Owned {
 public:
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { reset(); }

  void reset() { Destroy(std::exchange(pointer_, nullptr)); }
  T** out() {
    reset();
    return &pointer_;
  }
  T* get() const { return pointer_; }
  T* operator->() const { return pointer_; }

 private:
  T* pointer_ = nullptr;
};

/// Throws Unavailable unless the status is good.
void expect_ok(natsStatus status, std::string_view doing);

std::string id_of(natsMsg* message);

class Client final : public Broker {
 public:
  explicit Client(const Settings& settings);

  void publish(Topic topic, unsigned partition, const std::string& id, Bytes data) override;
  std::string last_id(Topic topic, unsigned partition) override;
  std::unique_ptr<Consumer> consume(Topic topic, std::optional<unsigned> partition) override;

  /// Connected, and with both streams in place.
  jsCtx* context();
  /// After `context`.
  natsConnection* connection() const { return connection_.get(); }
  std::string stream(Topic topic) const;
  std::string subject(Topic topic, std::optional<unsigned> partition) const;

 private:
  void set_security();
  void connect();
  void prepare(Topic topic);

  std::optional<Descriptor> credentials_;
  Owned<natsOptions, natsOptions_Destroy> options_;
  std::timed_mutex mutex_;
  Owned<natsConnection, natsConnection_Destroy> connection_;
  Owned<jsCtx, jsCtx_Destroy> context_;
  std::atomic<bool> ready_ = false;
};

}  // namespace spanwise::nats
