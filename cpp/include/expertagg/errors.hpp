#pragma once

#include <stdexcept>
#include <string>

namespace expertagg {

/// The caller's input is at fault. Errors that carry a proof are in certificate.hpp.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// The experts have more independent reports than limits.hpp allows.
class RankLimitError : public InputError {
 public:
  RankLimitError(const std::string& message, int limit, bool is_dense)
      : InputError(message), limit(limit), is_dense(is_dense) {}

  int limit;
  bool is_dense;  ///< The reports overlap widely, so the lower of the two limits applied.
};

/// Time ran out before there was a valid answer to return.
class TimeLimitError : public std::runtime_error {
 public:
  TimeLimitError() : std::runtime_error("time_limit ran out before any valid answer was found") {}
  explicit TimeLimitError(const std::string& message) : std::runtime_error(message) {}
};

/// One of the library's own exact checks failed.
class SolverError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace expertagg
