// A look at the first packets of every capture, to settle an Identity that suits them all.
#pragma once

#include "spanwise/observe/dissector.hpp"
#include "spanwise/observe/identity.hpp"

namespace spanwise::observe {

class Preview {
 public:
  /// Enough frames to meet a capture's snap length and encapsulations.
  static constexpr std::uint64_t wanted_frames = 4096;

  explicit Preview(const DissectorSettings& settings) : dissector_(settings) {}

  void add(std::span<const capture::Frame> frames);

  /// How far into the IP payload this capture reaches.
  Identity identity() const;
  const FrameCounts& counts() const { return counts_; }

  /// The sorted, distinct digests of the packets under `identity`, each tied to its flow's ports.
  std::vector<std::uint64_t> digests(const Identity& identity) const;

 private:
  struct Kept {
    packet::Packet packet;  ///< without its views
    std::vector<std::uint8_t> payload;
  };

  void note_reach(const capture::Frame& frame, const packet::Packet& packet);

  Dissector dissector_;
  FrameCounts counts_;
  std::vector<Kept> packets_;
  std::vector<std::uint32_t> sliced_;
  std::optional<std::uint32_t> reach_ipv4_;
  std::optional<std::uint32_t> reach_ipv6_;
};

/// A field that is rewritten between two points: leaving it out makes many more packets match.
struct Rewrite {
  Field field;
  PointId first;
  PointId second;
};

struct Agreement {
  Identity identity;
  std::vector<Rewrite> rewrites;
};

/// The deepest identity that every point can compute and the path leaves intact. A rewritten
/// payload is named but stays in the digest, since headers alone identify too little.
/// `previews` is indexed by point, and null where a point has no frames to show.
Agreement agree(std::span<const Preview* const> previews);

}  // namespace spanwise::observe
