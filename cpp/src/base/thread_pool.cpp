#include "base/thread_pool.hpp"

#include <exception>

namespace expertagg::detail {
namespace {

// Jobs tend to come in quick succession, and waking a thread takes about this long.
constexpr std::chrono::microseconds kWatchPeriod{50};

}  // namespace

ThreadPool::~ThreadPool() {
  {
    const std::scoped_lock lock(mutex_);
    is_closing_ = true;
    ++offers_;
  }
  offered_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

int ThreadPool::grow(int threads) {
  try {
    threads_.reserve(threads);
    while (std::ssize(threads_) < threads) threads_.emplace_back([this] { serve(); });
    // NOLINTNEXTLINE(bugprone-empty-catch): the count tells the caller.
  } catch (const std::exception&) {
  }
  return static_cast<int>(threads_.size());
}

void ThreadPool::offer(const std::function<void()>& job) {
  {
    const std::scoped_lock lock(mutex_);
    job_ = &job;
    vacancies_ = static_cast<int>(threads_.size());
    ++offers_;
  }
  offered_.notify_all();
}

void ThreadPool::withdraw() {
  const std::scoped_lock lock(mutex_);
  vacancies_ = 0;
}

bool ThreadPool::finishes_within(std::chrono::milliseconds period) {
  std::unique_lock lock(mutex_);
  return finished_.wait_for(lock, period, [&] { return vacancies_ == 0 && running_ == 0; });
}

void ThreadPool::serve() {
  // A thread's first exception allocates, and aborts if it is that memory has run out.
  [[maybe_unused]] const volatile int prepared = std::uncaught_exceptions();
  for (unsigned seen = 0;;) {
    const auto patience = std::chrono::steady_clock::now() + kWatchPeriod;
    while (offers_ == seen && std::chrono::steady_clock::now() < patience) continue;
    std::unique_lock lock(mutex_);
    offered_.wait(lock, [&] { return offers_ != seen; });
    seen = offers_;
    if (is_closing_) return;
    if (vacancies_ == 0) continue;
    --vacancies_;
    ++running_;
    const std::function<void()>& job = *job_;
    lock.unlock();
    job();
    lock.lock();
    if (--running_ == 0) finished_.notify_one();
  }
}

}  // namespace expertagg::detail
