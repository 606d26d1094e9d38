#include "spinjam/model/rate_table.hpp"

#include <algorithm>
#include <cmath>

namespace spinjam {

RateTable RateTable::swapped() const {
  if (sites < 2) return *this;
  return of(most_neighbours, sites,
            [&](NeighbourCount one, NeighbourCount other) { return (*this)(other, one); });
}

bool RateTable::is_close_to(const RateTable& other) const {
  return std::ranges::equal(values, other.values, [](double a, double b) {
    return std::abs(a - b) <= 1e-10 * std::max(a, b);
  });
}

}  // namespace spinjam
