// Numbers and outside text, made fit for a terminal or a spreadsheet.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace spanwise {

/// Valid UTF-8 with no control character: each offending byte becomes \xNN.
std::string printable(std::string_view text);

/// Terminal columns taken by printable text, at one per character.
std::size_t display_width(std::string_view text);

/// One CSV field of text (RFC 4180). What a spreadsheet would run as a formula gets a leading
/// apostrophe.
std::string csv_text(std::string_view text);

/// Printable, and in quotes as JSON and Prometheus's labels both have them.
std::string quoted_text(std::string_view text);

/// "1,234,567".
std::string format_count(std::uint64_t count);

/// "1 packet", "2,000 packets".
std::string plural(std::uint64_t count, std::string_view noun);

/// A ratio as a percentage that is never rounded to zero: "1.92%", "0.0004%".
std::string format_percent(double ratio);

/// "a", "a and b", "a, b and c".
std::string listed(const std::vector<std::string>& items);

/// The parts between separators, without the spaces around them.
std::vector<std::string> split(std::string_view text, char separator);

std::string_view trimmed(std::string_view text);

}  // namespace spanwise
