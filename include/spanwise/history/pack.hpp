// A result as bytes, to be stored or sent, and merged with others later.
#pragma once

#include "spanwise/base/error.hpp"
#include "spanwise/report/result.hpp"

namespace spanwise::history {

using Packed = std::vector<std::uint8_t>;

class Unreadable : public Error {
 public:
  using Error::Error;
};

/// The most that a result may take once it is decompressed.
inline constexpr std::size_t largest_result = 256 << 20;

/// `result` has not been concluded. Its timelines are thinned; all else is kept.
Packed pack(report::Result result);

/// Numbers the points by their place in `names`, to which it adds those that are new, so that
/// results of different runs can be merged. Throws Unreadable if the bytes are damaged.
report::Result unpack(Bytes packed, std::vector<std::string>& names);

}  // namespace spanwise::history
