// Gives the 64-bit integers the types that they have on macOS, where they are `long long` and GMP's
// C++ classes do not take them. lint.sh has clang-tidy read this before every file.
#pragma once

#include <bits/stdc++.h>

using macos_int64_t = long long;
using macos_uint64_t = unsigned long long;

// NOLINTBEGIN(bugprone-std-namespace-modification): only the linter reads this file.
namespace std {
using ::macos_int64_t;
using ::macos_uint64_t;
}  // namespace std
// NOLINTEND(bugprone-std-namespace-modification)

#define int64_t macos_int64_t
#define uint64_t macos_uint64_t
#define int_fast64_t macos_int64_t
#define uint_fast64_t macos_uint64_t
#define int_least64_t macos_int64_t
#define uint_least64_t macos_uint64_t
