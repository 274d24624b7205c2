#include "translation.hpp"

#include "spanwise/observe/identity.hpp"
#include "spanwise/packet/tcp.hpp"

namespace spanwise::correlate {
namespace {

using observe::Trait;

/// How much of two flow keys is the same, from 0 to 6. A translation keeps one end whole: 3 or
/// more.
int resemblance(const packet::Flow& a, const packet::Flow& b) {
  const auto end = [](bool address, bool port) {
    return address && port ? 3 : address || port ? 1 : 0;
  };
  return end(a.source == b.source, a.source_port == b.source_port) +
         end(a.destination == b.destination, a.destination_port == b.destination_port);
}

bool is_far(std::uint32_t a, std::uint32_t b) {
  constexpr std::uint32_t beyond_any_burst = 1 << 20;
  return std::min(a - b, b - a) > beyond_any_burst;
}

/// Whether a packet with the record's digest but other TCP numbers can only be the record's packet.
bool may_be_shifted(const Record& record, const Arrival& arrival) {
  const observe::Observation& seen = arrival.seen;
  if (arrival.is_syn() || seen.ip_id != 0) return true;
  return record.burst() != 0 && (is_far(record.sequence, seen.tcp.sequence) ||
                                 is_far(record.acknowledged(), seen.tcp.acknowledged));
}

}  // namespace

void Translations::resolve_tcp(Arrival& arrival) {
  const observe::TcpRange& range = arrival.seen.tcp;
  for (StreamState* const state : {arrival.flow, arrival.stream}) {
    if (!state->tcp) state->tcp = std::make_unique<TcpState>();
  }
  TcpState& tcp = *arrival.flow->tcp;
  const bool acknowledges = (range.flags & packet::TcpHeader::ack) != 0;
  if (arrival.is_syn()) tcp.acked.reset();
  if (acknowledges && (!tcp.acked || precedes(*tcp.acked, range.acknowledged))) {
    tcp.acked = range.acknowledged;
  }
  arrival.sequence = range.sequence;
  arrival.acknowledged = acknowledges ? range.acknowledged : 0;
  const auto shift = std::ranges::find(tcp.shifts, arrival.point, &Shift::point);
  if (shift == tcp.shifts.end()) return;
  arrival.sequence -= shift->sequence;
  if (acknowledges) arrival.acknowledged -= shift->acknowledged;
}

/// Both flow keys occur at one point, so the one is no translation of the other after all.
[[gnu::noinline]] void Translations::separate(const observe::Observation& seen, StreamState& flow) {
  StreamState& former = flow.root();
  flow.same_as = nullptr;
  for (StreamState* const state : {&former, &flow}) {
    state->routes.clear();
    state->matched_at = state->settled = {};
    state->order = nullptr;
    state->comparable_since = seen.time;
  }
}

[[gnu::noinline]] void Translations::offer(RecordId id) {
  Window& window = state_.window;
  if (++state_.unsettled > by_digest_.buckets()) {
    by_digest_.reset(4 * by_digest_.buckets());
    window.each_whole(window.front(), id, [&](RecordId earlier, Record& other) {
      if (other.notes.has(Note::unsettled))
        by_digest_.insert(state_.digest_of(other), earlier, other);
      return true;
    });
  }
  window[id].notes.set(Note::unsettled);
  by_digest_.insert(state_.digest_of(window[id]), id, window[id]);
}

/// Negative if the record cannot be the arrival's packet.
int Translations::likeness(RecordId id, const Arrival& arrival) const {
  const observe::Observation& seen = arrival.seen;
  const Record& record = state_.window[id];
  const PointSet seen_at = state_.window.seen_at(id);
  if (seen_at.contains(seen.point) || state_.digest_of(record) != seen.digest) return -1;
  StreamState& other = state_.streams[record.stream];
  if (other.same_as) return -1;

  const bool tcp = arrival.is(Trait::tcp);
  const bool acknowledges = (seen.tcp.flags & packet::TcpHeader::ack) != 0;
  const bool shifted = tcp && (record.sequence != seen.tcp.sequence ||
                               (acknowledges && record.acknowledged() != seen.tcp.acknowledged));
  if (shifted && !may_be_shifted(record, arrival)) return -1;
  if (&other == arrival.stream) {
    const bool unlearnt =
        arrival.is_syn() || !other.matched_at.includes(seen_at | PointSet{seen.point});
    return tcp && unlearnt ? 7 : -1;
  }
  // Two flows that pass the same point are two flows, however alike their packets.
  if (other.key_seen_at.contains(seen.point) || arrival.flow->key_seen_at.intersects(seen_at) ||
      arrival.stream->matched_at.intersects(other.matched_at | seen_at)) {
    return -1;
  }
  const packet::Flow& flow = other.stream.flow;
  const int score = resemblance(flow, seen.flow);
  if (arrival.is(Trait::by_signature) || (tcp && !shifted)) return 8 + score;
  const bool same_hosts =
      flow.source == seen.flow.source && flow.destination == seen.flow.destination;
  // A translation of both ends is believed only on the strength of an IP id.
  const bool believed = score >= 3 || (seen.ip_id != 0 && !same_hosts && score > 0);
  return believed && (!shifted || seen.ip_id != 0 || record.burst() != 0 || score >= 4) ? score
                                                                                        : -1;
}

[[gnu::noinline]] MaybeRecord Translations::recognise(Arrival& arrival) {
  constexpr std::size_t most_looked_at = 64;
  MaybeRecord best;
  int best_score = 0;
  int equals = 0;
  by_digest_.search(arrival.seen.digest, most_looked_at, [&](RecordId id, const Record& record) {
    const int score = likeness(id, arrival);
    if (score < best_score) return true;
    // Of equals the oldest, unless it is so much older that it was lost and this is its retry.
    const bool same_number = best && state_.window[*best].sequence == record.sequence;
    equals = score > best_score || !best ? 1 : equals + (same_number ? 0 : 1);
    if (score > best_score || !best || state_.window[*best].time - record.time < 500ms) best = id;
    best_score = score;
    return true;
  });
  // Among look-alikes, a wrong guess at the shift would spoil every later packet.
  if (!best || (equals > 1 && arrival.is(Trait::tcp))) return {};
  learn(state_.window[*best], arrival);
  return best;
}

void Translations::learn(const Record& record, Arrival& arrival) {
  const observe::Observation& seen = arrival.seen;
  StreamState& target = state_.streams[record.stream];
  // Packets that this point saw before now found no partner, and those are not lost.
  const bool had_orphans = arrival.stream->first_seen_at.contains(seen.point);
  if (had_orphans) target.comparable_since = seen.time;
  if (!arrival.is_syn() && target.matched_at.contains(seen.point)) {
    // A new point upstream now numbers the records, so all that paired before must learn again.
    target.matched_at = {};
    target.comparable_since = seen.time;
  }
  if (&target != arrival.stream) {
    arrival.stream->comparable_since = end_of_time;
    arrival.stream->same_as = &target;
  }
  if (arrival.is(Trait::tcp)) {
    const bool acknowledges = (seen.tcp.flags & packet::TcpHeader::ack) != 0;
    std::vector<Shift>& shifts = arrival.flow->tcp->shifts;
    std::erase_if(shifts, [&](const Shift& shift) { return shift.point == seen.point; });
    const Shift shift{seen.point, seen.tcp.sequence - record.sequence,
                      acknowledges ? seen.tcp.acknowledged - record.acknowledged() : 0};
    if (shift.sequence != 0 || shift.acknowledged != 0) shifts.push_back(shift);
  }
  arrival.stream = &target;
  target.latest = std::max(target.latest, seen.time);
  if (arrival.is(Trait::tcp)) resolve_tcp(arrival);
}

}  // namespace spanwise::correlate
