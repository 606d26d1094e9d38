#pragma once

#include <string>
#include <vector>

#include "spinjam/measure/sums.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/tables/tree.hpp"

namespace spinjam {

/// How a rule's energy follows from the two counts of a sample: its unlike bonds, and its empty
/// sites. Histograms take a count on which the energy does not depend as 0.
///
/// Tails are those of the *level*, (|coupling| * unsatisfied bonds + |field| * sites against the
/// field) / `unit`. That is the empty sites under the default energy, and the unlike bonds of an
/// Ising ferromagnet in no field.
class EnergyLevels {
 public:
  using Counts = JointHistogram::key_type;

  explicit EnergyLevels(const Point& point);
  /// Those of a block within the system. It has the bonds that start at its sites (BondCounter).
  static EnergyLevels of_block(Point point, int length);

  [[nodiscard]] bool counts_bonds() const { return energy_.coupling != 0; }
  [[nodiscard]] bool counts_sites() const { return energy_.field != 0 || !counts_bonds(); }
  [[nodiscard]] Position sites() const { return sites_; }
  /// The pairs of neighbours in the system.
  [[nodiscard]] Position bonds() const { return bonds_; }
  /// The larger of |coupling| and |field|.
  [[nodiscard]] double unit() const { return unit_; }

  /// Per site.
  [[nodiscard]] double energy(Counts counts) const;
  [[nodiscard]] double lowest() const;
  [[nodiscard]] double level(Counts counts) const;
  /// Per site, at a level.
  [[nodiscard]] double energy_at(double level) const;
  /// A whole number that the level per site cannot pass.
  [[nodiscard]] std::int64_t highest_level() const;
  /// Whether every level is a whole number.
  [[nodiscard]] bool are_whole() const;
  /// By the nearest whole levels.
  [[nodiscard]] Histogram by_level(const JointHistogram& histogram) const;

  /// Writes the counts that matter, and `energy`, as columns of a table.
  void write(Tree& tree, const std::string& table, const JointHistogram& histogram) const;
  /// Reads such a table with its column `count`.
  [[nodiscard]] JointHistogram read(const Tree& tree, const std::string& table) const;

 private:
  Hamiltonian energy_;
  Position sites_;
  Position bonds_ = 0;
  double steps_ = 0;  // the bonds of a site in the bulk
  double unit_;
};

}  // namespace spinjam
