#pragma once

#include <map>
#include <string>
#include <vector>

#include "trial.hpp"

namespace spinjam::calibration {

/// How the error bars of one kind of value fared in one trial. The rows of a result share a weight
/// of 1, so that long tables count no more than scalars.
struct Score {
  double weight = 0;
  double finite = 0;    ///< The weight of the values whose error is finite.
  double covered = 0;   ///< Of those within 1.96 errors of the truth.
  double far = 0;       ///< Of those more than 5 errors away.
  double variance = 0;  ///< Of `covered`, from its scatter among the results.
  double width = 0;     ///< The median error over the rms distance from the truth: ideally 1.

  Score& operator+=(const Score& other);
  [[nodiscard]] double coverage() const { return covered / finite; }
  /// The standard error of that.
  [[nodiscard]] double noise() const;
};

struct Outcome {
  Trial trial;
  std::string label;
  int results = 0;
  std::map<std::string, Score> scores = {};   ///< By kind of value.
  std::vector<std::string> unexplained = {};  ///< As in Readings.
};

/// Compares so many results with the truth. Values that never differ from it are left out.
Outcome check(const Trial& trial, int results, const std::string& label, int first_result = 0);

/// Prints the tables by kind of value and by family, and says whether the error bars hold. The
/// `worst` trials may only have been unlucky, so they are run again with more seeds, and judged by
/// those.
bool report(const std::vector<Outcome>& outcomes, std::size_t worst);

}  // namespace spinjam::calibration
