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

}  // namespace
}  // namespace expertagg::detail
