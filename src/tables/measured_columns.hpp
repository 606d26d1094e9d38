#pragma once

#include <optional>
#include <string>
#include <vector>

#include "spinjam/tables/tree.hpp"

namespace spinjam {

/// A column or scalar that has errors. It is known by the paths of its datasets.
struct MeasuredColumn {
  std::string group;
  std::string value;
  std::string error;

  static std::vector<MeasuredColumn> all_in(const Tree& tree);

  /// Whether its rows are tilts of a law, each with its `lambda` and `effective_samples`.
  [[nodiscard]] bool is_tilted(const Tree& tree) const { return tree.has(group + "/lambda"); }
  [[nodiscard]] bool is_untilted(const Tree& tree, std::size_t row) const {
    return is_tilted(tree) && tree.column<double>(group + "/lambda")[row] == 0;
  }
  /// For each of its rows in `tree`, the value that `other` has there, if any.
  [[nodiscard]] std::vector<std::optional<double>> values_in(const Tree& other,
                                                             const Tree& tree) const;
};

}  // namespace spinjam
