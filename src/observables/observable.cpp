#include "spinjam/observables/observable.hpp"

#include <algorithm>

namespace spinjam {

bool Observable::is_on(const Setup& setup) const {
  return std::ranges::any_of(
      keys(), [&](const MeasureKey& key) { return !values_of(setup.measure, key.name).empty(); });
}

std::vector<const Observable*> observables_of(const Setup& setup) {
  std::vector<const Observable*> on;
  for (const auto& observable : all_observables()) {
    if (observable->is_on(setup)) on.push_back(observable.get());
  }
  return on;
}

void check_observables(const Setup& setup) {
  for (const Observable* observable : observables_of(setup)) observable->check(setup);
}

Needs needs_of(const Setup& setup) {
  Needs all;
  for (const Observable* observable : observables_of(setup)) {
    const Needs own = observable->needs(setup);
    all.ahead = std::max(all.ahead, own.ahead);
    all.site_counts |= own.site_counts;
    all.each_sample |= own.each_sample;
    all.history |= own.history;
    all.moves_in_order |= own.moves_in_order;
    all.unlike_bonds |= own.unlike_bonds;
    all.moves_by_name |= own.moves_by_name;
    all.working_bytes += own.working_bytes;
    all.bytes += own.bytes;
  }
  if (all.site_counts) all.bytes += sizeof(Bins);
  return all;
}

}  // namespace spinjam
