// Sorting by a 64-bit field, on which a comparison of clocks spends most of its time.
#pragma once

#include <boost/sort/spreadsort/integer_sort.hpp>
#include <vector>

namespace spanwise::clock {

/// By radix. Equal ones may change places.
template <auto Field, typename T>
void sort_by(std::vector<T>& all) {
  boost::sort::spreadsort::integer_sort(
      all.begin(), all.end(), [](const T& each, unsigned bits) { return each.*Field >> bits; },
      [](const T& a, const T& b) { return a.*Field < b.*Field; });
}

}  // namespace spanwise::clock
