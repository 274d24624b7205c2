#include "serve/present.hpp"

#include "spanwise/base/error.hpp"

namespace spanwise::app {

void Present::answer() {
  const std::scoped_lock lock{mutex_};
  if (!std::exchange(asked_, false)) return;
  latest_ = std::make_shared<report::Result>(look_());
  fresh_until_ = std::chrono::steady_clock::now() + 500ms;
  answered_.notify_all();
}

void Present::expire() {
  const std::scoped_lock lock{mutex_};
  fresh_until_ = {};
}

Present::Snapshot Present::ask() {
  std::unique_lock lock{mutex_};
  if (std::chrono::steady_clock::now() < fresh_until_) return latest_;
  asked_ = true;
  if (!answered_.wait_for(lock, 5s, [&] { return !asked_; }))
    throw Error("The measurement has not answered for 5 s.");
  return latest_;
}

}  // namespace spanwise::app
