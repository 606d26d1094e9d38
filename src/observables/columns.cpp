#include "columns.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

namespace spinjam {

void Column::add(Estimate estimate) {
  values_.push_back(estimate.value);
  errors_.push_back(estimate.error);
}

void Column::write(Tree& tree, const std::string& path, const std::string& description) const {
  tree.set_column(path, values_, description);
  tree.set_column(path + "_error", errors_, "Standard error");
}

const Bins& site_counts(const Sums& sums) { return sums.get("sites").at(0); }

double samples_in(const Point& point, const Sums& sums) {
  const Bins& sites = site_counts(sums);
  return static_cast<double>(std::accumulate(sites.begin(), sites.end(), Wide{0})) /
         static_cast<double>(point.chain.sites);
}

Binned energy_of(const Bins& empty, const Sums& sums) {
  return Binned::ratio(empty, site_counts(sums)).scaled(2, -1);
}

Bins difference(Bins all, const Bins& some) {
  std::ranges::transform(all, some, all.begin(), std::minus());
  return all;
}

void write_index(Tree& tree, const std::string& path, std::size_t last, std::size_t repeats,
                 const std::string& description) {
  std::vector<std::int64_t> column;
  for (std::size_t i = 0; i < last * repeats; ++i) {
    column.push_back(static_cast<std::int64_t>(i % last + 1));
  }
  tree.set_column(path, column, description);
}

void write_times(Tree& tree, const std::string& table, const std::vector<double>& times,
                 std::size_t rows) {
  std::vector<double> column;
  for (const double time : times) column.insert(column.end(), rows, time);
  tree.set_column(table + "/time", column, "Time since the quench");
}

}  // namespace spinjam
