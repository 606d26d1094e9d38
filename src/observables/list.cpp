// The list of all observables. Each line declares the function that ends the file of that name,
// and calls it.

#include "spinjam/observables/observable.hpp"

namespace spinjam {

std::span<const std::unique_ptr<Observable>> all_observables() {
  using Maker = std::unique_ptr<Observable>();
  static const auto all = [] {
    std::vector<std::unique_ptr<Observable>> list;
    // clang-format off
    { Maker energy_observable;       list.push_back(energy_observable()); }
    { Maker rule_energy_observable;  list.push_back(rule_energy_observable()); }
    { Maker samples_observable;      list.push_back(samples_observable()); }
    { Maker jamming_time_observable; list.push_back(jamming_time_observable()); }
    { Maker time_series_observable;  list.push_back(time_series_observable()); }
    { Maker relaxation_observable;   list.push_back(relaxation_observable()); }
    { Maker correlations_observable; list.push_back(correlations_observable()); }
    { Maker clusters_observable;     list.push_back(clusters_observable()); }
    { Maker number_variance_observable; list.push_back(number_variance_observable()); }
    { Maker blocks_observable;       list.push_back(blocks_observable()); }
    { Maker percolation_observable;  list.push_back(percolation_observable()); }
    { Maker moves_observable;        list.push_back(moves_observable()); }
    { Maker profile_observable;      list.push_back(profile_observable()); }
    { Maker tapping_observable;      list.push_back(tapping_observable()); }
    // clang-format on
    return list;
  }();
  return all;
}

}  // namespace spinjam
