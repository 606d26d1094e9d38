#pragma once

#include <string>
#include <vector>

#include "error_bars.hpp"

// What energy.cpp shares with the other observables that each sample gives once.
namespace spinjam {

/// The empty sites of each sample, from the spreads of their number in samples and in batches.
Total empty_sites(const Setup& setup, const Spread& samples, const Spread& batches);

/// Writes `histograms/group`: the column `name` has each value over `per_unit`, and `count` its
/// samples.
template <class Value>
void write_histogram(Tree& tree, const std::string& group, const Histogram& histogram,
                     const std::string& name, const std::string& description, Value per_unit) {
  std::vector<Value> values;
  std::vector<std::uint64_t> counts;
  for (const auto& [value, count] : histogram) {
    values.push_back(static_cast<Value>(value) / per_unit);
    counts.push_back(count);
  }
  tree.set_column("histograms/" + group + "/" + name, values, description);
  tree.set_column("histograms/" + group + "/count", counts, "Samples");
}

}  // namespace spinjam
