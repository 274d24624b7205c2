// Command-line options and configuration files, by Boost.Program_options. Each option is declared
// once, with the function that checks and stores its value.
#pragma once

#include <cstdint>
#include <memory>

#include "spanwise/base/time.hpp"
#include "spanwise/cli/program.hpp"

namespace spanwise::cli {

class Options {
 public:
  /// Throws UsageError if the value is wrong. The option's name is put before the message.
  using Store = std::function<void(const std::string&)>;

  /// `usage` heads the help.
  explicit Options(std::string usage);
  ~Options();

  /// Starts a group in the help.
  void section(const std::string& title);

  /// `name` is "long" or "long,s". `value` names the value in the help.
  void add(const char* name, const char* value, const std::string& help, Store store);
  /// The same for an option that may be given many times.
  void add_each(const char* name, const char* value, const std::string& help, Store store);
  void add_flag(const char* name, const std::string& help, bool& flag);
  void add_text(const char* name, const char* value, const std::string& help, std::string& text);
  void add_duration(const char* name, const std::string& help, Duration& duration, Duration least,
                    Duration most);
  /// The bounds are in megabytes too.
  void add_megabytes(const char* name, const std::string& help, std::uint64_t& bytes,
                     std::uint64_t least, std::uint64_t most);
  void add_choice(const char* name, const std::string& help, std::vector<std::string> choices,
                  std::string& choice);

  template <typename T>
  void add_number(const char* name, const std::string& help, T& number, std::uint64_t least,
                  std::uint64_t most) {
    add(name, "N", help, [&number, least, most](const std::string& text) {
      number = static_cast<T>(parse_number(text, least, most));
    });
  }

  /// Receives the arguments that belong to no option.
  void add_positional(Store store);
  /// Adds --config FILE, whose keys are the options' names. The command line takes precedence.
  void add_config();

  /// Returns false if it printed the help or the version, and there is no more to do.
  bool parse(const Arguments& arguments);

  static std::uint64_t parse_number(const std::string& text, std::uint64_t least,
                                    std::uint64_t most);
  static double parse_real(const std::string& text, double least, double most);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace spanwise::cli
