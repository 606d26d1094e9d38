#pragma once

#include <vector>

namespace spinjam {

/// What a site that changes sees round it: the n and z of a rate's formula, or its m and w.
struct NeighbourCount {
  int occupied = 0;
  int all = 0;

  /// Its place in the order (0, 0), (0, 1), (1, 1), (0, 2) and so on.
  [[nodiscard]] constexpr int index() const { return all * (all + 1) / 2 + occupied; }
};

/// A rate that depends on the neighbours of the one or two sites that a move changes.
/// Without values, it stands for a constant rate.
struct RateTable {
  int most_neighbours = 0;  ///< Of a site of the lattice.
  int sites = 0;            ///< Whose neighbours matter: 1 or 2.
  std::vector<double> values = {};

  /// The table of `rate(first, second)`.
  static RateTable of(int most_neighbours, int sites, const auto& rate) {
    RateTable table = {most_neighbours, sites};
    table.for_each([&](NeighbourCount first, NeighbourCount second) {
      table.values.push_back(rate(first, second));
    });
    return table;
  }

  [[nodiscard]] bool empty() const { return values.empty(); }
  [[nodiscard]] double operator()(NeighbourCount first, NeighbourCount second = {}) const {
    return values[first.index() + second.index() * NeighbourCount{0, most_neighbours + 1}.index()];
  }

  /// Calls `visit(first, second)` for each entry, in the order of `values`.
  void for_each(const auto& visit) const {
    for (int w = 0; w <= (sites == 2 ? most_neighbours : 0); ++w) {
      for (int m = 0; m <= w; ++m) {
        for (int z = 0; z <= most_neighbours; ++z) {
          for (int n = 0; n <= z; ++n) visit(NeighbourCount{n, z}, NeighbourCount{m, w});
        }
      }
    }
  }

  /// The same rates, with the two sites in each other's roles.
  [[nodiscard]] RateTable swapped() const;

  /// Whether two tables agree but for rounding.
  [[nodiscard]] bool is_close_to(const RateTable& other) const;

  bool operator==(const RateTable&) const = default;
};

}  // namespace spinjam
