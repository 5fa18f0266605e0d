#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace expertagg::detail {

/// Threads that last for one call of the library and run each job that is offered. A new thread for
/// each short job would often start on its parent's core, and only after the job was done.
class ThreadPool {
 public:
  ThreadPool() = default;
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  /// Starts threads until there are so many, or the system has no more. Returns how many there are.
  int grow(int threads);

  /// Each thread runs the job once, unless it is withdrawn first. It must not throw.
  void offer(const std::function<void()>& job);
  void withdraw();
  /// Whether, within the period, no thread is left that runs the job or may yet do so.
  bool finishes_within(std::chrono::milliseconds period);

 private:
  void serve();

  std::mutex mutex_;
  std::condition_variable offered_;
  std::condition_variable finished_;
  std::vector<std::thread> threads_;
  const std::function<void()>* job_ = nullptr;
  std::atomic<unsigned> offers_ = 0;
  int vacancies_ = 0;  // how many more threads may join the present job
  int running_ = 0;
  bool is_closing_ = false;
};

}  // namespace expertagg::detail
