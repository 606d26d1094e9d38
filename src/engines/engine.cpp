#include "spinjam/engines/engine.hpp"

#include <algorithm>

#include "spinjam/observables/recorder.hpp"

namespace spinjam {

double Engine::cost(const Point& point) const {
  return static_cast<double>(point.chain.sites) *
         static_cast<double>(point.tapping.value_or(Tapping{}).cycles + 1);
}

MemoryAdvice Engine::memory_advice(const Config& config, const Point& point) const {
  const auto memory_with = [&](Position length, Position width) {
    Config alone = config;
    alone.slabs = 0;
    alone.points = {point};
    alone.points.front().chain.sites = length * width;
    alone.points.front().lattice.width = width;
    return plan(alone, {0, {0, static_cast<std::int64_t>(config.units())}}, 1).rank_memory;
  };
  constexpr Position small = Position{2} * widest_pattern;
  const Position length = point.length();
  const Position width = point.lattice.width;
  const double half = memory_with(length, width) / 2;
  if (length != width && memory_with(std::min(length, small), width) < half) {
    if (point.lattice.is_chain()) return {"sites", "use fewer sites, or ranks on more nodes"};
    return {"length", "use a shorter lattice, or ranks on more nodes"};
  }
  if (memory_with(std::min(length, small), std::min(width, small)) < half) {
    return {"width", "use a narrower lattice, or ranks on more nodes"};
  }
  return {"model", "use fewer or narrower moves, fewer different rates, or fewer ranks per node"};
}

Tree Engine::tables(const Config& config, const Point& point, const Sums& sums) const {
  return observable_tables({point, config.measure, binning()}, sums);
}

Setup setup_of(const Config& config, const Point& point) {
  return {point, config.measure, engine_of(config, point).binning()};
}

}  // namespace spinjam
