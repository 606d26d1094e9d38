#include "lattice_states.hpp"

#include "kernel_worker.hpp"

namespace spinjam {
namespace {

/// Calls `visit(lines)` with room for one patch of some sites at a time.
void for_each_chunk(Interval samples, Interval sites, const auto& visit) {
  const Position step = 8 * patch_bytes / samples.size() / 64 * 64;
  for (Position start = sites.begin; start < sites.end; start += step) {
    Configurations lines(samples, sites.within({start, start + step}));
    visit(lines);
  }
}

}  // namespace

LatticeStates::LatticeStates(const Assignment& assignment, const LatticeWeave& weave, Interval own)
    : job_(assignment),
      own_sites_{own.begin * job_.point().lattice.width, own.end * job_.point().lattice.width} {
  const Point& point = job_.point();
  if (!point.initial.pattern.empty()) pattern_.emplace(point.initial.pattern, weave);
  states_.reserve(2);
  for (int i = 0; i < kept(point); ++i) states_.emplace_back(weave, point.lattice.width, own);
}

std::vector<int> LatticeStates::saved_in(std::uint64_t cycle) const {
  std::vector<int> saved;
  if (cycle > 0) saved.push_back(0);
  if (cycle < job_.point().tapping.value_or(Tapping{}).cycles) saved.push_back(1);
  return saved;
}

void LatticeStates::load(const WorkInProgress& bundle, std::uint64_t cycle) {
  if (cycle == 0 && job_.point().initial.is_irregular()) {
    for_each_chunk(bundle.units, own_sites_, [&](Configurations& lines) {
      read_irregular(job_, lines);
      states_[0].store(lines);
    });
  }
  if (bundle.saved_bytes == 0) return;
  std::int64_t first_column = 0;
  for (const int state : saved_in(cycle)) {
    for_each_chunk(bundle.units, own_sites_, [&](Configurations& lines) {
      const std::int64_t column = first_column + lines.sites.begin / 8;
      Patch saved = {bundle.path(),
                     {0, bundle.units.size()},
                     {column, column + lines.line_bytes()},
                     std::move(lines.bytes)};
      job_.host.read_saved(saved);
      lines.bytes = std::move(saved.bytes);
      states_[state].store(lines);
    });
    first_column += bytes_per_state();
  }
}

const GivenSlices* LatticeStates::given(std::uint64_t cycle) const {
  if (cycle > 0 || job_.point().initial.is_irregular()) return states_.data();
  return pattern_ ? &*pattern_ : nullptr;
}

void LatticeStates::save(WorkInProgress& bundle, std::uint64_t cycle,
                         std::vector<Export>& exports) const {
  for (const int state : saved_in(cycle)) {
    const std::int64_t first = bundle.saved_bytes;
    bundle.saved_bytes += bytes_per_state();
    const Interval columns = {first + own_sites_.begin / 8,
                              first + 8 * ceil_div(own_sites_.end, 64)};
    exports.push_back({{bundle.path(), {0, bundle.units.size()}, columns},
                       [this, state, first, samples = bundle.units](Patch& patch) {
                         Configurations lines(samples, {(patch.columns.begin - first) * 8,
                                                        (patch.columns.end - first) * 8});
                         states_[state].copy_out(lines);
                         patch.bytes = std::move(lines.bytes);
                       }});
  }
}

}  // namespace spinjam
