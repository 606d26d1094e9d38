#pragma once

#include <memory>

#include "spinjam/attempts/system.hpp"
#include "spinjam/engines/worker.hpp"

namespace spinjam {

/// What the engine must keep of each sample's past, for the observables.
attempts::Kept kept_for(const Point& point, const Observables& measure);

/// How many samples a team of the engine of attempts runs side by side.
int attempt_bundle_size(const Point& point, std::int64_t samples, int groups);

std::unique_ptr<Worker> attempt_worker(const Assignment& assignment, const WorkLeft& left);

}  // namespace spinjam
