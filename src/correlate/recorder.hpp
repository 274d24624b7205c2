// Writes sightings into the window, and keeps up what is learnt from each: routes and transits.
#pragma once

#include "spanwise/packet/tcp.hpp"
#include "state.hpp"

namespace spanwise::correlate {

/// An observation on its way into the window, with TCP's numbers as the stream's records have them.
/// Rarely called functions take it by value, which lets the others keep it in registers.
struct Arrival {
  const observe::Observation& seen;
  StreamState* flow;    ///< the entry of its own flow key
  StreamState* stream;  ///< the same, or the one it is a translation of
  std::uint32_t sequence = 0;
  std::uint32_t acknowledged = 0;
  PointId point = seen.point;
  /// What `is_usual` found, if it was asked. Known while compiling, it spares most tests.
  bool usual = false;

  /// Neither TCP, nor large, nor in fragments, nor damaged, in an untranslated unicast stream that
  /// every point has matched.
  static bool is_usual(const observe::Observation& seen, const StreamState& flow, PointSet all) {
    return !seen.traits.intersects(unusual) && seen.length <= usual_mtu &&
           seen.content != observe::Observation::bad_checksum && !flow.same_as &&
           flow.matched_at == all && !flow.tree && !flow.oversized;
  }
  static constexpr Flags unusual{observe::Trait::tcp, observe::Trait::fragmented};

  bool is(observe::Trait trait) const { return !(usual && unusual.has(trait)) && seen.is(trait); }
  bool is_syn() const {
    return is(observe::Trait::tcp) && (seen.tcp.flags & packet::TcpHeader::syn) != 0;
  }
  bool has_data() const { return is(observe::Trait::tcp) && seen.tcp.length > 0 && !is_syn(); }
};

enum class Pairing : std::uint8_t {
  unique,    ///< by key, and no other record could have been meant
  in_order,  ///< by key, among identical packets, so its delay is none to learn from
  by_range,  ///< by TCP's sequence numbers alone, which says nothing of what else was changed
};

class Recorder {
 public:
  explicit Recorder(State& state) : state_(state) {}

  /// A new record with the arrival as its only sighting. It is in no index yet.
  std::pair<RecordId, Record&> create(const Arrival& arrival);

  /// Adds a sighting to a record that has none at that point.
  void join(RecordId id, Record& record, const Arrival& arrival, Pairing pairing);

  /// Notes that the point saw the same packet again.
  void copy(RecordId id, const Arrival& arrival);

 private:
  static Sighting sighting_of(const Arrival& arrival, Duration offset);
  void put(Sighting sighting, Record& record, const Arrival& arrival);
  static void take_signature(RecordId id, Record& record, const Arrival& arrival);
  Flags<Mark> alterations(const Record& record, Arrival arrival);
  void witness(Record& record, StreamState& stream, PointSet points);

  State& state_;
};

}  // namespace spanwise::correlate
