#include "spanwise/correlate/streams.hpp"

#include "spanwise/base/hash.hpp"

namespace spanwise::correlate {

[[gnu::noinline]] StreamState* Streams::open(const observe::Observation& first) {
  if (StreamState* const known = find(first.flow_hash)) return known;
  if (by_hash_.size() >= capacity_) return nullptr;
  if (free_.empty()) {
    free_.push_back(static_cast<StreamId>(states_.size()));
    states_.grow_to(states_.size() + 1);
  }
  StreamState& state = (*this)[free_.back()];
  state.id = state.stream.id = free_.back();
  free_.pop_back();

  const packet::Flow& flow = first.flow;
  const bool neighbour_discovery = flow.protocol == packet::protocol::icmpv6 && first.ttl == 255 &&
                                   flow.source_port == 0 && flow.destination_port == 0;
  state.hash = first.flow_hash;
  state.in_use = true;
  state.local = flow.link_local() || neighbour_discovery;
  state.stream.flow = flow;
  if (flow.to_group() && !state.local) state.tree = std::make_unique<Tree>();
  by_hash_.emplace(state.hash, &state);
  return &state;
}

[[gnu::noinline]] HostRoutes& Streams::host_routes(const StreamState& state) {
  const packet::Flow& flow = state.stream.flow;
  HostRoutes& routes = hosts_[hash_bytes(flow.source, hash_bytes(flow.destination))];
  routes.last_used = state.latest;
  return routes;
}

void Streams::sweep(Time now, const std::function<void(const Stream&)>& close) {
  const bool pressed = crowded();
  const auto is_idle = [&](const StreamState& state) {
    const Duration limit = state.stream.test() ? 10 * idle_time : pressed ? 0ns : idle_time;
    return state.in_window == 0 && state.latest <= now - limit;
  };
  // A stream's flow keys go together: first find the roots that one of them keeps alive.
  std::vector<bool> alive(states_.size());
  for (StreamId id = 0; id < states_.size(); ++id) {
    StreamState& state = (*this)[id];
    if (state.in_use && !is_idle(state)) alive[state.root().id] = true;
  }
  std::vector<StreamId> closing;
  for (StreamId id = 0; id < states_.size(); ++id) {
    if ((*this)[id].in_use && !alive[(*this)[id].root().id]) closing.push_back(id);
  }
  for (const StreamId id : closing) {
    StreamState& state = (*this)[id];
    close(state.stream);
    by_hash_.erase(state.hash);
    states_.renew(id);
    free_.push_back(id);
  }
  const Duration host_limit = hosts_.size() > capacity_ ? 10s : 10 * idle_time;
  absl::erase_if(hosts_,
                 [&](const auto& entry) { return entry.second.last_used < now - host_limit; });
}

}  // namespace spanwise::correlate
