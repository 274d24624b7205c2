// The two ways a run fails. Each message names the cause and, where there is one, the cure.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace spanwise {

/// The work cannot be done: exit status 1.
class Error : public std::runtime_error {
 public:
  template <typename... Args>
  explicit Error(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// The command line or configuration is wrong: exit status 2.
class UsageError : public Error {
 public:
  using Error::Error;
};

}  // namespace spanwise
