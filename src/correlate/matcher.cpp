#include "matcher.hpp"

#include "spanwise/base/prefetch.hpp"

namespace spanwise::correlate {
namespace {

using observe::Observation;
using observe::Trait;

/// Identical packets in flight at once; any more pair out of order.
constexpr std::size_t longest_search = 4096;
/// A mirror delivers its second copy within this time.
constexpr Duration mirror_lag = 10ms;
/// A packet that cannot recur by chance is a copy if it comes again within this time.
constexpr Duration copy_lag = 100ms;

/// A packet that comes again with a lower TTL within this time is in a loop.
constexpr Duration longest_loop = 1s;

/// Whether the stream's sender may well send this very packet again.
bool may_recur(const Arrival& arrival) {
  if (arrival.is(Trait::by_signature)) return false;
  if (arrival.is(Trait::tcp)) return arrival.seen.ip_id == 0 || !arrival.stream->ip_id_counts;
  return !arrival.stream->varied();
}

/// Where the key leaves the signature out, its number still tells two test packets apart.
bool are_numbered(const Record& twin, const Arrival& arrival) {
  return twin.notes.has(Note::test) && arrival.is(Trait::test);
}

bool has_other_number(const Record& twin, const Arrival& arrival) {
  return are_numbered(twin, arrival) && twin.sequence != arrival.seen.signature.sequence;
}

}  // namespace

[[gnu::flatten]] void Matcher::add(std::span<const Observation* const> observations) {
  prepare(observations);
  for (auto flow = flows_.begin(); const Observation* const seen : observations)
    add(*seen, *flow++);
}

/// Finds the flows, and asks for all that matching will touch. In a loop this short, the processor
/// waits for the memory of many packets at once.
[[gnu::noinline, gnu::flatten]] void Matcher::prepare(
    std::span<const Observation* const> observations) {
  flows_.resize(observations.size());
  std::ranges::transform(observations, flows_.begin(), [&](const Observation* seen) {
    by_key_.prefetch(seen->digest ^ salt(seen->flow_hash, seen->is(Trait::tcp), seen->tcp.sequence,
                                         seen->tcp.acknowledged));
    if (seen->is(Trait::test)) prefetch(&seen->signature);
    StreamState* const flow = state_.streams.find(seen->flow_hash);
    prefetch(flow, StreamState::matched_size);
    return flow;
  });
}

void Matcher::add(const Observation& seen, StreamState* flow) {
  PointState& point = state_.at(seen.point);
  ++point.evidence.observations;
  point.watch.note_observation(seen.time);
  if (flow && Arrival::is_usual(seen, *flow, state_.all_points)) [[likely]] {
    flow->key_seen_at.insert(seen.point);
    match({.seen = seen, .flow = flow, .stream = flow, .usual = true});
  } else {
    add_unusual(seen, flow);
  }
}

[[gnu::noinline, gnu::flatten]] void Matcher::add_unusual(const Observation& seen,
                                                          StreamState* flow) {
  if (!flow) flow = state_.streams.open(seen);
  if (flow) {
    match(Translations::resolve(seen, *flow));
  } else {
    ++state_.evidence.shed;
    state_.at(seen.point).watch.add_blind({seen.time, seen.time});
  }
}

void Matcher::match(const Arrival arrival) {
  StreamState& stream = *arrival.stream;
  stream.latest = std::max(stream.latest, arrival.seen.time);
  const std::uint64_t key = arrival.seen.digest ^ salt(stream.hash, arrival.is(Trait::tcp),
                                                       arrival.sequence, arrival.acknowledged);
  if (!arrival.has_data() && !translations_.is_open(arrival)) {
    const auto [id, record] = by_key_.newest(key, longest_search);
    if (!record) {
      create(key, arrival, {});
      return;
    }
    if (!record->notes.has(Note::recurs) &&
        !state_.window.sightings(*record)[index(arrival.point)].seen()) {
      recorder_.join(id, *record, arrival, Pairing::unique);
      return;
    }
  }
  match_closely(key, arrival);
}

/// Where the key alone does not tell: it may be a copy, a translation, or data cut another way.
[[gnu::noinline, gnu::flatten]] void Matcher::match_closely(std::uint64_t key, Arrival arrival) {
  Found found = find(key, arrival);
  if (found.twin && has_other_number(state_.window[*found.twin], arrival))
    found.twin = twin_by_number(key, *found.twin, arrival);
  if (found.twin && is_copy(*found.twin, arrival, static_cast<bool>(found.open))) {
    ++arrival.stream->identical;
    recorder_.copy(*found.twin, arrival);
    return;
  }
  MaybeRecord id = found.open;
  if (!id && found.twin) id = passed_over(key, *found.twin, arrival.point);

  if (!id && !found.twin && translations_.is_open(arrival)) id = translations_.recognise(arrival);
  if (!id && arrival.has_data() && ranges_.join_overlapping(arrival)) return;
  if (id) {
    join(*id, arrival, found.twin ? Pairing::in_order : Pairing::unique);
  } else {
    create(key, arrival, found.twin);
  }
}

/// Identical packets pair in order, but for those that have waited longer than any packet took.
Matcher::Found Matcher::find(std::uint64_t key, const Arrival& arrival) {
  Found found;
  by_key_.search(key, longest_search, [&](RecordId id, Record& record) {
    if (record.key != key || record.notes.has(Note::judged)) return true;
    if (state_.window.sightings(record)[index(arrival.point)].seen()) {
      found.twin = id;
      return false;
    }
    // One that will be judged a mirror's copy must not take the next packet's sighting.
    if (found.open && record.notes.has(Note::repeat) &&
        state_.at(state_.window.first_point(record)).doubles(0.3)) {
      return true;
    }
    if (!found.open || state_.window[*found.open].notes.has(Note::repeat) ||
        !is_overdue(id, arrival.seen))
      found.open = id;
    // Only a packet that repeats an earlier one has an earlier one to look for.
    return record.notes.has(Note::recurs);
  });
  if (found.open && found.twin && is_overdue(*found.open, arrival.seen)) {
    // Rather than a packet that took long to get upstream, it is the next one, after a miss here.
    const PointId other = *state_.window.seen_at(*found.open).begin();
    if (arrival.seen.ttl > state_.window.sightings(*found.open)[index(other)].ttl())
      found.open = {};
  }
  return found;
}

/// Other test packets may come between one and its mirrored copy. Returns `latest` if it is none.
[[gnu::noinline]] RecordId Matcher::twin_by_number(std::uint64_t key, RecordId latest,
                                                   const Arrival& arrival) {
  RecordId twin = latest;
  by_key_.search(key, longest_search, [&](RecordId id, Record& record) {
    const Sighting here = state_.window.sightings(record)[index(arrival.point)];
    if (record.key != key || !here.seen()) return true;
    if (arrival.seen.time - record.time - here.offset() > mirror_lag) return false;
    if (!has_other_number(record, arrival)) twin = id;
    return twin == latest;
  });
  return twin;
}

[[gnu::noinline]] bool Matcher::is_overdue(RecordId id, const Observation& seen) {
  constexpr Duration longest_unknown = 500ms;
  Duration reach{};
  for (const PointId other : state_.window.seen_at(id)) {
    const Transit& forward = state_.transits(other, seen.point);
    const Transit& backward = state_.transits(seen.point, other);
    reach = std::max(reach, forward.known()    ? forward.reach()
                            : backward.known() ? backward.reach()
                                               : longest_unknown);
  }
  return seen.time - state_.window[id].time > reach;
}

/// `awaited` says that another record with this key still waits for the point.
[[gnu::noinline]] bool Matcher::is_copy(RecordId twin, const Arrival& arrival, bool awaited) {
  const Sighting& before = state_.window.sightings(twin)[index(arrival.point)];
  const Duration lag = arrival.seen.time - state_.window[twin].time - before.offset();
  const int hops = before.ttl() - arrival.seen.ttl;
  const bool doubles = state_.at(arrival.point).doubles(0.3);
  if (arrival.is(Trait::by_signature)) return true;
  if (has_other_number(state_.window[twin], arrival)) return false;
  if (are_numbered(state_.window[twin], arrival) && lag <= copy_lag) return true;
  // Two frames that were captured out of order stay so if a batch ends between them.
  const bool is_other_side = hops == 1 || (hops == -1 && lag < 0ns);
  if (is_other_side && !before.both_sides() && lag <= mirror_lag) return true;
  if (hops > 0 && !awaited && (hops > 1 || before.both_sides()) && lag <= longest_loop) return true;
  if (!may_recur(arrival)) return lag <= copy_lag && (!awaited || doubles);
  return lag <= mirror_lag && before.copies() == 0 && doubles && hops == 0;
}

/// An identical packet that was taken for lost, when in truth a queue held up them all.
[[gnu::noinline]] MaybeRecord Matcher::passed_over(std::uint64_t key, RecordId twin,
                                                   PointId point) {
  MaybeRecord found;
  if (state_.window.sightings(twin)[index(point)].offset() == 0ns) return found;
  by_key_.search(key, longest_search, [&](RecordId id, const Record& record) {
    if (record.key == key && !state_.window.sightings(id)[index(point)].seen() &&
        !record.notes.has(Note::repeat)) {
      found = id;
    }
    return !found;
  });
  return found;
}

void Matcher::join(RecordId id, const Arrival& arrival, Pairing pairing) {
  if (arrival.has_data() && state_.window[id].notes.has(Note::tcp_data)) {
    ranges_.join(id, arrival, pairing);
  } else {
    recorder_.join(id, state_.window[id], arrival, pairing);
  }
}

void Matcher::create(std::uint64_t key, const Arrival& arrival, MaybeRecord twin) {
  StreamState& stream = *arrival.stream;
  if (arrival.is_syn() && !twin) {  // a new connection, which a firewall will shift anew
    stream.matched_at = stream.first_seen_at = {};
    stream.tcp->sent.reset();
  }
  const Route* const route = arrival.is(Trait::tcp) ? stream.routes.only() : nullptr;
  if (route && route->order->front() != arrival.point) {
    // No point upstream saw this packet. It was missed there, or this point's shift is out of date.
    stream.matched_at = stream.matched_at - PointSet{arrival.point};
  }
  const auto [id, record] = recorder_.create(arrival);
  record.key = key;
  by_key_.insert(id, record);
  ++(twin ? stream.identical : stream.distinct);
  if (twin) {
    const Record& before = state_.window[*twin];
    const bool at_once =
        !has_other_number(before, arrival) &&
        record.time - before.time <=
            mirror_lag + state_.window.sightings(*twin)[index(arrival.point)].offset();
    record.notes.set(Note::recurs);
    record.notes.set(Note::repeat, at_once && !before.notes.has(Note::repeat));
    if (at_once && !before.notes.has(Note::recurs)) {
      ++state_.at(arrival.point).doubled;
    } else {
      stream.recurs = true;
    }
  }
  if (arrival.has_data()) ranges_.add(id, stream);
  if (translations_.is_open(arrival)) translations_.offer(id);
}

}  // namespace spanwise::correlate
