#pragma once

#include <vector>

#include "spinjam/model/compiled_rule.hpp"

namespace spinjam {

/// For the outcomes of `rule.channels(chain)`, one channel after another, the index of each one's
/// move in `rule.names()`.
std::vector<int> outcome_names(const CompiledRule& rule, const Chain& chain);

}  // namespace spinjam
