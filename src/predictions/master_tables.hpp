#pragma once

#include "spinjam/model/observables.hpp"
#include "spinjam/tables/tree.hpp"
#include "spinjam/theory/master_equation.hpp"

namespace spinjam {

/// All that is measured, by the master equation. `work` bounds the multiplications.
Tree master_tables(const theory::MasterEquation& equation, const Point& point,
                   const Observables& measure, double work);

}  // namespace spinjam
