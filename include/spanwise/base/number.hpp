// Whole numbers in text.
#pragma once

#include <charconv>
#include <string_view>

namespace spanwise {

/// False unless all of the text is one number that fits.
template <typename T>
bool read_number(std::string_view text, T& number, int base = 10) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
  return error == std::errc{} && end == text.data() + text.size();
}

}  // namespace spanwise
