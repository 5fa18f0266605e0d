#include "base/monitor.hpp"

#include <gtest/gtest.h>

#include "samples.hpp"

namespace expertagg::detail {
namespace {

TEST(Monitor, ThreadsRunEveryTaskOnceAndPassOnErrors) {
  Monitor monitor({.threads = 4});
  std::vector<int> visits(100);
  monitor.for_each(100, [&](int index) { ++visits[index]; });
  EXPECT_EQ(visits, std::vector<int>(100, 1));
  const auto fail_or_spin = [&](int index) {
    if (index == 2) throw InputError("planted");
    while (true) monitor.poll();
  };
  EXPECT_THROW(monitor.for_each(3, fail_or_spin), InputError);
  EXPECT_NO_THROW(monitor.poll());
}

TEST(Monitor, ItsThreadsServeOneJobAfterAnotherAndNestedOnes) {
  Monitor monitor({.threads = 3});
  std::vector<int> visits(12);
  for (int job = 0; job < 200; ++job) {
    monitor.for_each(3, [&](int outer) {
      monitor.for_each(4, [&](int inner) { ++visits[4 * outer + inner]; });
    });
  }
  EXPECT_EQ(visits, std::vector<int>(12, 200));
}

TEST(Monitor, CanCountPollsInsteadOfSeconds) {
  count_polls_as_time(1.0 / 64);
  Monitor monitor({.time_limit = 1});
  count_polls_as_time(std::nullopt);
  int polls = 0;
  const auto poll_forever = [&] {
    for (polls = 1;; ++polls) monitor.poll();
  };
  EXPECT_THROW(monitor.run_apart(poll_forever), TimeLimitError);
  EXPECT_EQ(polls, 64);
  monitor.with_grace(poll_forever);
  EXPECT_EQ(polls, 26);
  EXPECT_THROW(monitor.poll(), TimeLimitError);
}

TEST(Monitor, TheRealClockNeverEndsWorkEarly) {
  const auto start = std::chrono::steady_clock::now();
  Monitor monitor({.time_limit = 0.02});
  EXPECT_THROW(while (true) monitor.poll(), TimeLimitError);
  EXPECT_GE(std::chrono::steady_clock::now() - start, std::chrono::milliseconds(20));
}

}  // namespace
}  // namespace expertagg::detail
