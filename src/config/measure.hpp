#pragma once

#include <string>
#include <vector>

#include "entry.hpp"
#include "spinjam/model/observables.hpp"
#include "spinjam/observables/keys.hpp"

/// The section `measure`, whose keys the observables declare.
namespace spinjam::config {

/// Their descriptions, for the parser, the help and the schema.
std::vector<Key> keys_under_measure();

Observables read_measure(const Entry& section);

/// Moves back to `until` every time that is past it only by rounding, as the last of a list that a
/// program has computed may be.
void round_times_to(double until, Observables& measure);

/// The value of one key in YAML.
std::string measure_yaml(const Observables& measure, const MeasureKey& key);

}  // namespace spinjam::config
