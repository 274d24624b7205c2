#include "config_file.hpp"

#include <iconv.h>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::cli {
namespace {

std::string read_all(const std::string& path) {
  const Descriptor file = Descriptor::open(path);
  std::vector<std::uint8_t> bytes(max_config_size + 1);
  std::size_t size = 0;
  while (const std::size_t count = file.read(std::span{bytes}.subspan(size))) size += count;
  if (size > max_config_size)
    throw UsageError("{} is larger than 1 MiB, so it is no configuration file", path);
  return std::string{as_text(slice(bytes, 0, size))};
}

std::string from_utf16(std::string text, const char* encoding, const std::string& path) {
  std::string out(2 * text.size(), '\0');
  char* in_at = text.data();
  char* out_at = out.data();
  std::size_t in_left = text.size();
  std::size_t out_left = out.size();
  auto* const converter = iconv_open("UTF-8", encoding);
  iconv(converter, &in_at, &in_left, &out_at, &out_left);
  iconv_close(converter);
  if (in_left > 0) throw UsageError("{} is not valid UTF-16. Save it as UTF-8.", path);
  out.resize(out.size() - out_left);
  return out;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos;
       at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
}

/// UTF-8 with plain spaces, quotes and line ends.
std::string normalised(std::string text, const std::string& path) {
  const bool little = text.starts_with("\xFF\xFE") || (text.size() > 1 && text[1] == '\0');
  const bool big = text.starts_with("\xFE\xFF") || (text.size() > 1 && text[0] == '\0');
  if (little || big) text = from_utf16(std::move(text), little ? "UTF-16LE" : "UTF-16BE", path);
  constexpr std::array<std::pair<std::string_view, std::string_view>, 8> replacements{
      {{"\r\n", "\n"},
       {"\r", "\n"},
       {"\uFEFF", ""},
       {"\u200B", ""},
       {"\x1A", ""},
       {"\u00A0", " "},
       {"\u201C", "\""},
       {"\u201D", "\""}}};
  for (const auto& [from, to] : replacements) replace_all(text, from, to);
  return text;
}

std::string value_of(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('"') || text.starts_with('\'')) {
    const std::size_t end = text.find(text.front(), 1);
    const std::string_view rest =
        end == std::string_view::npos ? text : trimmed(text.substr(end + 1));
    if (rest.empty() || rest.starts_with('#')) return std::string{text.substr(1, end - 1)};
  }
  return std::string{trimmed(text.substr(0, std::min(text.find(" #"), text.find("\t#"))))};
}

}  // namespace

std::vector<Setting> read_config_file(const std::string& path) {
  std::vector<Setting> settings;
  int number = 0;
  for (const std::string& line : split(normalised(read_all(path), path), '\n')) {
    ++number;
    if (line.empty() || line.starts_with('#') || line.starts_with(';')) continue;
    const std::size_t equals = std::min(line.find('='), line.size());
    const std::string_view text = line;
    settings.push_back({number, value_of(text.substr(0, equals)),
                        value_of(text.substr(std::min(equals + 1, line.size())))});
    if (std::string& value = settings.back().value;
        value.find('\t') == std::string::npos && printable(value) != value) {
      throw UsageError("{}, line {}: '{}' is not UTF-8 text. Save the file as UTF-8.", path, number,
                       value);
    }
  }
  return settings;
}

}  // namespace spanwise::cli
