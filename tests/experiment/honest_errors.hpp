#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <string>

#include "experiment/memory_run.hpp"
#include "spinjam/statistics/estimate.hpp"

namespace spinjam::testing::errors {

inline Tree run(const Point& point, int samples, const Observables& measure = {}) {
  return MemoryRun(config_of(point, samples, measure)).alone();
}

/// The last row of a column, or a scalar.
inline Estimate read(const Tree& tree, const std::string& path) {
  const std::string error =
      path.ends_with("/mean") ? path.substr(0, path.size() - 4) + "error" : path + "_error";
  return {tree.column<double>(path).back(), tree.column<double>(error).back()};
}

/// Of 100 intervals that each cover 93%, fewer than 81 do with a chance of 2e-5. The tests have
/// under 50 such counts. The median error must be below `widest`, since a wide one is no cure.
inline void expect_honest(Point point, int samples, const Observables& measure,
                          const std::string& path, double truth, double widest) {
  int covered = 0;
  int narrow = 0;
  for (point.seed = 1; point.seed <= 100; ++point.seed) {
    const auto [value, error] = read(run(point, samples, measure), path);
    covered += std::abs(value - truth) <= 1.96 * error ? 1 : 0;
    narrow += error < widest ? 1 : 0;
  }
  EXPECT_GE(covered, 81) << path;
  EXPECT_GT(narrow, 50) << path;
}

}  // namespace spinjam::testing::errors
