#include "spanwise/cli/options.hpp"

#include <fmt/format.h>

#include <boost/program_options.hpp>
#include <charconv>
#include <deque>
#include <map>
#include <set>
#include <sstream>

#include "config_file.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/number.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/cli/manual.hpp"

namespace spanwise::cli {
namespace {

namespace po = boost::program_options;

constexpr unsigned help_width = 100;

bool parse_truth(const std::string& text) {
  for (const char* const word : {"", "true", "yes", "on", "1"}) {
    if (strcasecmp(text.c_str(), word) == 0) return true;
  }
  for (const char* const word : {"false", "no", "off", "0"}) {
    if (strcasecmp(text.c_str(), word) == 0) return false;
  }
  throw UsageError("'{}' is neither true nor false", text);
}

}  // namespace

enum class Kind : std::uint8_t { single, many, flag };

struct Handler {
  Kind kind;
  Options::Store store;
};

struct Options::Parts {
  void declare(const char* name, const char* value, const std::string& help, Handler handler) {
    if (handler.kind == Kind::flag) {
      sections.back().add_options()(name, help.c_str());
    } else {
      sections.back().add_options()(name, po::value<std::string>()->value_name(value),
                                    help.c_str());
    }
    entries.push_back({section, name, value, help});
    handlers.emplace(split(name, ',').front(), std::move(handler));
  }

  /// `where` names the option as the user wrote it.
  void apply(const std::string& key, const std::string& value, const std::string& where,
             std::set<std::string>& given) {
    const Handler& handler = handlers.at(key);
    if (!given.insert(key).second && handler.kind == Kind::single) {
      throw UsageError("{} is given twice", where);
    }
    try {
      handler.store(value);
    } catch (const UsageError& error) {
      throw UsageError("{}: {}", where, error.what());
    }
  }

  void apply_file(const std::set<std::string>& overridden) {
    std::set<std::string> given;
    for (const Setting& setting : read_config_file(config_path)) {
      const std::string place = fmt::format("{}, line {}", config_path, setting.line);
      if (!handlers.contains(setting.key) || setting.key == "config") {
        throw UsageError("{}: unknown key '{}'. Keys are the long options without their dashes.",
                         place, setting.key);
      }
      if (setting.value.empty() && handlers.at(setting.key).kind != Kind::flag) {
        throw UsageError("{}: {} has no value. Write {} = VALUE.", place, setting.key, setting.key);
      }
      if (!overridden.contains(setting.key))
        apply(setting.key, setting.value, place + ": " + setting.key, given);
    }
  }

  std::string usage;
  std::deque<po::options_description> sections;
  std::map<std::string, Handler> handlers;
  std::string section;
  std::vector<OptionHelp> entries;
  Store positional;
  std::string config_path;
};

Options::Options(std::string usage) : parts_(std::make_unique<Parts>()) {
  parts_->usage = std::move(usage);
  section("Options");
  parts_->sections.back().add_options()("help,h", "print this help")("version",
                                                                     "print the version");
}

Options::~Options() = default;

void Options::section(const std::string& title) {
  parts_->section = title;
  parts_->sections.emplace_back(title, help_width, 66);
}

void Options::add(const char* name, const char* value, const std::string& help, Store store) {
  parts_->declare(name, value, help, {Kind::single, std::move(store)});
}

void Options::add_each(const char* name, const char* value, const std::string& help, Store store) {
  parts_->declare(name, value, help, {Kind::many, std::move(store)});
}

void Options::add_flag(const char* name, const std::string& help, bool& flag) {
  parts_->declare(name, "", help,
                  {Kind::flag, [&flag](const std::string& text) { flag = parse_truth(text); }});
}

void Options::add_text(const char* name, const char* value, const std::string& help,
                       std::string& text) {
  add(name, value, help, [&text](const std::string& given) { text = given; });
}

void Options::add_duration(const char* name, const std::string& help, Duration& duration,
                           Duration least, Duration most) {
  add(name, "DURATION", help, [&duration, least, most](const std::string& text) {
    duration = parse_duration(text);
    if (duration < least || duration > most) {
      throw UsageError("{} is not between {} and {}", text, format_duration(least),
                       format_duration(most));
    }
  });
}

void Options::add_megabytes(const char* name, const std::string& help, std::uint64_t& bytes,
                            std::uint64_t least, std::uint64_t most) {
  add(name, "MEGABYTES", help, [&bytes, least, most](const std::string& text) {
    bytes = parse_number(text, least, most) << 20;
  });
}

void Options::add_choice(const char* name, const std::string& help,
                         std::vector<std::string> choices, std::string& choice) {
  const std::string all = fmt::format("{}", fmt::join(choices, ", "));
  add(name, "NAME", all + ": " + help,
      [&choice, all, choices = std::move(choices)](const std::string& text) {
        if (std::ranges::find(choices, text) == choices.end())
          throw UsageError("'{}' is not one of {}", text, all);
        choice = text;
      });
}

void Options::add_positional(Store store) { parts_->positional = std::move(store); }

void Options::add_config() {
  add_text("config", "FILE", "read options from FILE, one 'name = value' to a line",
           parts_->config_path);
}

bool Options::parse(const Arguments& arguments) {
  if (arguments.size() == 3 && arguments[0] == manual_option) {
    print(manual(arguments[1], arguments[2], parts_->usage, parts_->entries));
    return false;
  }
  po::options_description all{help_width, 66};
  for (const po::options_description& section : parts_->sections) all.add(section);
  std::vector<po::option> parsed;
  try {
    // An abbreviation that works today would break when a later release adds an option.
    const int style =
        po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    parsed = po::command_line_parser(arguments).options(all).style(style).run().options;
  } catch (const po::error& error) {
    throw UsageError("{}", error.what());
  }
  for (const po::option& option : parsed) {
    if (option.string_key != "help" && option.string_key != "version") continue;
    std::ostringstream help;
    help << parts_->usage << all;
    print(option.string_key == "help" ? help.str() : version_line());
    return false;
  }
  std::set<std::string> given;
  for (const po::option& option : parsed) {
    const std::string value = option.value.empty() ? "" : option.value.front();
    if (!option.string_key.empty()) {
      parts_->apply(option.string_key, value, "--" + option.string_key, given);
    } else if (parts_->positional) {
      parts_->positional(value);
    } else {
      throw UsageError("'{}' belongs to no option", value);
    }
  }
  if (!parts_->config_path.empty()) parts_->apply_file(given);
  return true;
}

std::uint64_t Options::parse_number(const std::string& text, std::uint64_t least,
                                    std::uint64_t most) {
  std::uint64_t number = 0;
  if (!read_number(text, number) || number < least || number > most) {
    throw UsageError("'{}' is not a whole number from {} to {}", text, least, most);
  }
  return number;
}

double Options::parse_real(const std::string& text, double least, double most) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  const std::string_view rest{end, text.data() + text.size()};
  if (rest == "%") number /= 100;
  const bool in_range = number >= least && number <= most;
  if (error != std::errc{} || (!rest.empty() && rest != "%") || !in_range) {
    throw UsageError("'{}' is not a number from {} to {}", text, least, most);
  }
  return number;
}

}  // namespace spanwise::cli
