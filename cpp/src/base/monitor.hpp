#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <optional>
#include <thread>

#include "base/thread_pool.hpp"
#include "expertagg/control.hpp"

namespace expertagg::detail {

/// For tests. Each Monitor that this thread makes from now on measures its time limit in work:
/// every poll counts as this many seconds. An empty value restores the real clock.
void count_polls_as_time(std::optional<double> seconds_per_poll);

/// Applies a Control during one call: its time limit, its callbacks and its threads.
class Monitor {
 public:
  explicit Monitor(Control control = {});

  /// Throws once the work should stop. Cheap, and safe on any thread. Where tests count polls as
  /// time, a poll after an unusually long stretch of work counts as `weight` of them.
  void poll(int weight = 1);
  /// The last report is repeated now and then until the next, so `stage` must be a literal.
  void report(std::string_view stage, int step, std::optional<double> gap = std::nullopt);

  /// After a TimeLimitError, gives a task a little more time, in which to save the work so far.
  void with_grace(const std::function<void()>& task);
  [[nodiscard]] bool has_time_limit() const { return control_.time_limit.has_value(); }
  void run_serially() { threads_ = 1; }

  /// Runs task(0), ..., task(count - 1), side by side if there are threads, and rethrows the
  /// first exception. Threads never outlive the Monitor, so a later fork is safe.
  void for_each(int count, const std::function<void(int)>& task);
  /// Runs the task on a new thread, and polls meanwhile.
  void run_apart(const std::function<void()>& task);

 private:
  using Clock = std::chrono::steady_clock;

  enum class Caller { kJoinsIn, kWaits };

  /// As `poll`, but it counts as no work, since how often a thread waits depends on the clock.
  void check();
  [[nodiscard]] double seconds_spent(Clock::time_point now) const;
  void run_team(ThreadPool& team, Caller caller, const std::function<void()>& work);

  Control control_;
  int threads_;
  std::optional<double> seconds_per_poll_;
  std::atomic<long> polls_ = 0;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point start_ = Clock::now();
  Clock::time_point next_interrupt_ = start_;
  Clock::time_point next_report_ = start_;
  Progress progress_{.stage = "start"};
  std::atomic<bool> cancelled_ = false;
  std::atomic<bool> is_pool_busy_ = false;
  ThreadPool pool_;
};

}  // namespace expertagg::detail
