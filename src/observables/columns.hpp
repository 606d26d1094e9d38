#pragma once

#include <span>
#include <string>
#include <vector>

#include "error_bars.hpp"
#include "spinjam/observables/observable.hpp"
#include "spinjam/statistics/estimate.hpp"

// What the observables share in making tables from binned counts.
namespace spinjam {

/// A column of values, and beside it one of their errors.
class Column {
 public:
  void add(Estimate estimate);
  /// Writes `path` and `path` + "_error".
  void write(Tree& tree, const std::string& path, const std::string& description) const;

 private:
  std::vector<double> values_;
  std::vector<double> errors_;
};

/// All sites that were seen, by bin. An observable gets them by asking for `Needs::site_counts`.
const Bins& site_counts(const Sums& sums);

/// How many samples those sites make up.
double samples_in(const Point& point, const Sums& sums);

/// The energy per site, from a count of empty sites.
Binned energy_of(const Bins& empty, const Sums& sums);

Bins difference(Bins all, const Bins& some);

/// Writes a column that counts from 1 to `last`, `repeats` times over.
void write_index(Tree& tree, const std::string& path, std::size_t last, std::size_t repeats,
                 const std::string& description);

/// Writes a table's column `time`, with each of the times on `rows` consecutive rows.
void write_times(Tree& tree, const std::string& table, const std::vector<double>& times,
                 std::size_t rows);

/// Part `index` of a list that is made of equal parts of `size` entries.
inline std::span<Bins> part_of(std::vector<Bins>& list, std::size_t index, std::size_t size) {
  return std::span(list).subspan(index * size, size);
}

}  // namespace spinjam
