// A packed result is a Zstandard frame, with a checksum, of CBOR: [names of the points, result].
#include "spanwise/history/pack.hpp"

#include <zstd.h>

#include "codec.hpp"

namespace spanwise::history {
namespace {

void thin(metrics::Summary& summary) {
  constexpr std::size_t slices_per_segment = 240;
  constexpr std::size_t slices_per_stream = 30;
  for (auto& [id, segment] : summary.segments)
    segment.timeline = segment.timeline.thinned(slices_per_segment);
  for (metrics::StreamSummary& stream : summary.streams) {
    for (metrics::StreamPart& part : stream.segments)
      part.timeline = part.timeline.thinned(slices_per_stream);
  }
}

std::size_t checked(std::size_t outcome) {
  if (ZSTD_isError(outcome) != 0) throw Error("{}", ZSTD_getErrorName(outcome));
  return outcome;
}

Packed compress(const Packed& plain) {
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context{ZSTD_createCCtx(),
                                                                     ZSTD_freeCCtx};
  checked(ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1));
  Packed packed(ZSTD_compressBound(plain.size()));
  packed.resize(checked(
      ZSTD_compress2(context.get(), packed.data(), packed.size(), plain.data(), plain.size())));
  packed.shrink_to_fit();
  return packed;
}

Packed decompress(Bytes packed) {
  const std::uint64_t size = ZSTD_getFrameContentSize(packed.data(), packed.size());
  if (size > largest_result) throw Error("it is not Zstandard, or too large");
  Packed plain(size);
  checked(ZSTD_decompress(plain.data(), plain.size(), packed.data(), packed.size()));
  return plain;
}

PointId number_of(const std::string& name, std::vector<std::string>& names) {
  const auto place = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
  if (place == max_points) throw Error("the results have more than {} points in all", max_points);
  if (place == names.size()) names.push_back(name);
  return point_id(place);
}

/// Moves what is kept by point from its stored place to its new one.
void renumber(report::Result& result, const std::vector<PointId>& numbers,
              const std::vector<std::string>& names) {
  std::vector<report::Point> points(names.size());
  std::vector<correlate::PointEvidence> evidence(names.size());
  std::array<metrics::PointRecord, max_points> records{};
  for (std::size_t old = 0; old < numbers.size(); ++old) {
    points[index(numbers[old])] = std::move(result.points.at(old));
    evidence[index(numbers[old])] = std::move(result.evidence.points.at(old));
    records[index(numbers[old])] = std::move(result.summary.points.at(old));
  }
  for (std::size_t i = 0; i < names.size(); ++i) points[i].name = names[i];
  result.points = std::move(points);
  result.evidence.points = std::move(evidence);
  result.summary.points = std::move(records);
}

}  // namespace

Packed pack(report::Result result) {
  thin(result.summary);
  result.evidence.points.resize(result.points.size());
  std::vector<std::string> names;
  std::ranges::transform(result.points, std::back_inserter(names), &report::Point::name);
  return compress(Tree::to_cbor(Packer::list(names, result)));
}

report::Result unpack(Bytes packed, std::vector<std::string>& names) try {
  const Tree tree = Tree::from_cbor(decompress(packed));
  Unpacker unpacker;
  for (const Tree& name : tree.at(0))
    unpacker.points.push_back(number_of(name.get<std::string>(), names));
  auto result = unpacker.made<report::Result>(tree.at(1));
  renumber(result, unpacker.points, names);
  return result;
} catch (const std::exception& error) {
  throw Unreadable("cannot read a stored result: {}", error.what());
}

}  // namespace spanwise::history
