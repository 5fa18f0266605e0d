#pragma once

#include <functional>
#include <optional>
#include <string_view>

namespace expertagg {

struct Progress {
  std::string_view stage;
  int step = 0;
  std::optional<double> gap;
};

/// How a long computation may use the machine. Callbacks run on the calling thread only.
struct Control {
  std::optional<double> time_limit;  ///< In seconds.
  std::optional<int> threads;        ///< By default, the machine's cores. Never alters a result.
  std::function<void()> interrupt;   ///< Called often; throw from it to abandon the work.
  std::function<void(const Progress&)> progress;

  /// Throws InputError on a negative time limit or fewer than one thread.
  void validate() const;
};

}  // namespace expertagg
