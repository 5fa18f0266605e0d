#include "base/monitor.hpp"

#include <algorithm>
#include <exception>
#include <memory>
#include <mutex>
#include <utility>

#include "expertagg/errors.hpp"

namespace expertagg {

void Control::validate() const {
  if (time_limit && !(*time_limit >= 0)) throw InputError("time_limit must be at least 0 seconds");
  if (threads && *threads < 1) throw InputError("threads must be at least 1");
}

namespace detail {
namespace {

constexpr std::chrono::milliseconds kInterruptPeriod{50};
constexpr std::chrono::milliseconds kReportPeriod{250};
constexpr double kGraceSeconds = 0.4;

struct Cancelled : std::exception {};

thread_local std::optional<double> chosen_seconds_per_poll;

}  // namespace

void count_polls_as_time(std::optional<double> seconds_per_poll) {
  chosen_seconds_per_poll = seconds_per_poll;
}

Monitor::Monitor(Control control)
    : control_(std::move(control)),
      threads_(control_.threads.value_or(static_cast<int>(std::thread::hardware_concurrency()))),
      seconds_per_poll_(chosen_seconds_per_poll) {
  control_.validate();
  next_interrupt_ += kInterruptPeriod;
}

double Monitor::seconds_spent(Clock::time_point now) const {
  if (seconds_per_poll_) return static_cast<double>(polls_) * *seconds_per_poll_;
  return std::chrono::duration<double>(now - start_).count();
}

void Monitor::poll(int weight) {
  if (seconds_per_poll_) polls_ += weight;
  check();
}

void Monitor::check() {
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
  const Clock::time_point now = Clock::now();
  if (control_.time_limit && seconds_spent(now) >= *control_.time_limit) throw TimeLimitError();
  if (std::this_thread::get_id() != owner_) return;
  if (control_.interrupt && now >= next_interrupt_) {
    next_interrupt_ = now + kInterruptPeriod;
    control_.interrupt();
  }
  if (control_.progress && now >= next_report_) {
    next_report_ = now + kReportPeriod;
    control_.progress(progress_);
  }
}

void Monitor::report(std::string_view stage, int step, std::optional<double> gap) {
  progress_ = {stage, step, gap};
  next_report_ = start_;
  poll();
}

void Monitor::with_grace(const std::function<void()>& task) {
  const std::optional<double> limit = control_.time_limit;
  control_.time_limit = seconds_spent(Clock::now()) + kGraceSeconds;
  try {
    task();
    // NOLINTNEXTLINE(bugprone-empty-catch): the caller is already handling a time limit.
  } catch (const TimeLimitError&) {
  }
  control_.time_limit = limit;
}

void Monitor::for_each(int count, const std::function<void(int)>& task) {
  std::atomic<int> next = 0;
  const auto work = [&] {
    for (int index = next++; index < count; index = next++) task(index);
  };
  const int workers = std::min(threads_, count) - 1;
  // A task's own tasks stay on its thread, as do all where the system has no threads to give.
  if (workers < 1 || is_pool_busy_.exchange(true)) return work();
  const std::unique_ptr<Monitor, void (*)(Monitor*)> release(
      this, [](Monitor* monitor) { monitor->is_pool_busy_ = false; });
  pool_.grow(workers);
  run_team(pool_, Caller::kJoinsIn, work);
}

void Monitor::run_apart(const std::function<void()>& task) {
  ThreadPool fresh;
  if (fresh.grow(1) == 0)
    throw SolverError("no thread could be started: memory or the limit on processes has run out");
  run_team(fresh, Caller::kWaits, task);
}

void Monitor::run_team(ThreadPool& team, Caller caller, const std::function<void()>& work) {
  std::mutex mutex;
  std::exception_ptr failure;
  const auto guarded = [&](const std::function<void()>& step) {
    try {
      step();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
      cancelled_ = true;
    }
  };

  const std::function<void()> job = [&] { guarded(work); };
  team.offer(job);
  if (caller == Caller::kJoinsIn) {
    job();
    team.withdraw();
  }
  while (!team.finishes_within(kInterruptPeriod)) guarded([&] { check(); });
  cancelled_ = false;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace detail
}  // namespace expertagg
