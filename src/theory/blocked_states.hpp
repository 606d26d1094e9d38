#pragma once

#include <optional>

#include "automaton.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/theory/apriori.hpp"

namespace spinjam::theory {

/// The smallest automaton that accepts these states of an open chain; none if it is far too large.
/// Only the given `moves` of the rule count.
std::optional<Automaton> automaton_of(const CompiledRule& rule, std::span<const CompiledMove> moves,
                                      States states);

}  // namespace spinjam::theory
