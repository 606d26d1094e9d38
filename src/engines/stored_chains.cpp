#include "stored_chains.hpp"

namespace spinjam {

bool pauses_within_cycles(const Point& point) {
  if (!point.tapping) return false;
  // A faster quench ends sooner than a second state could be written.
  constexpr double slow_row = 300e-9;
  constexpr double long_cycle = 0.3;
  const double row = StrategyCosts(Dynamics(point.rule, point.chain)).most_seconds_per_row();
  const Position rows = point.chain.sites / Weave::of(point.chain.sites).folds;
  return row > slow_row && row * static_cast<double>(rows) > long_cycle;
}

StoredChains::StoredChains(const Assignment& assignment, Interval own)
    : job_(assignment),
      weave_(Weave::of(job_.point().chain.sites)),
      own_(own),
      tapper_(job_.point(), weave_),
      pauses_(pauses_within_cycles(job_.point())) {
  const std::string& pattern = job_.point().initial.pattern;
  if (!pattern.empty()) pattern_.emplace(pattern, weave_);
}

void StoredChains::load(const WorkInProgress& bundle, std::uint64_t cycle) {
  if (!is_stored(job_.point())) return;
  if (!stored_) stored_ = std::make_unique<StoredSites>(weave_, own_);
  const bool has_after = bundle.get<std::uint64_t>("saved_after") != 0;
  if (!after_ && (has_after || pauses_)) after_ = std::make_unique<StoredSites>(weave_, own_);
  if (cycle > 0) read(bundle, 0, *stored_);
  if (cycle == 0 && job_.point().initial.is_irregular()) read(bundle, std::nullopt, *stored_);
  if (has_after) read(bundle, column_of_after(cycle), *after_);
}

std::int64_t StoredChains::column_of_after(std::uint64_t cycle) const {
  return cycle == 0 ? 0 : 8 * ceil_div(job_.point().chain.sites, 64);
}

/// From a column of the bundle's saved array, or without one the initial state.
void StoredChains::read(const WorkInProgress& bundle, std::optional<std::int64_t> column,
                        StoredSites& sites) {
  const Position step =
      patch_bytes / (Weave().depth * Position{sizeof(Row)}) * weave_.sheet_sites();
  for (Position start = own_.begin; start < own_.end; start += step) {
    Configurations lines(bundle.units, own_.within({start, start + step}));
    if (column) {
      const std::int64_t first = *column + start / 8;
      Patch saved = {bundle.path(),
                     {0, bundle.units.size()},
                     {first, first + lines.line_bytes()},
                     std::move(lines.bytes)};
      job_.host.read_saved(saved);
      lines.bytes = std::move(saved.bytes);
    } else {
      read_irregular(job_, lines);
    }
    sites.store(lines);
  }
}

const GivenSites* StoredChains::given(std::uint64_t cycle) const {
  if (cycle > 0 || job_.point().initial.is_irregular()) return stored_.get();
  return pattern_ ? &*pattern_ : nullptr;
}

Row StoredChains::tap(Quench quench, Edges& edges) {
  if (!overwrites()) std::swap(stored_, after_);
  quench.given = stored_.get();
  if (job_.point().tapping.value_or(Tapping{}).tap == Tap::flip)
    return tapper_.flip(quench, own_, *stored_);
  Row first_flips;
  for (const int parity : {0, 1}) {
    const Slab slab =
        job_.team.size() == 1 ? Slab::whole(job_.point().chain) : edges.glimpse(quench, own_);
    first_flips ^= tapper_.exchange(quench, slab, parity, *stored_);
  }
  return first_flips;
}

void StoredChains::save(WorkInProgress& bundle, std::uint64_t cycle,
                        std::vector<Export>& exports) const {
  const auto add = [&](const StoredSites* sites, std::int64_t column) {
    bundle.saved_bytes = column + ceil_div(job_.point().chain.sites, 8);
    const Interval columns = {column + own_.begin / 8, column + ceil_div(own_.end, 8)};
    exports.push_back({{bundle.path(), {0, bundle.units.size()}, columns},
                       [this, sites, column, samples = bundle.units](Patch& patch) {
                         Configurations lines(samples,
                                              own_.within({(patch.columns.begin - column) * 8,
                                                           (patch.columns.end - column) * 8}));
                         Frame frame(weave_, job_.point().chain);
                         sites->copy_out(frame, lines);
                         patch.bytes = std::move(lines.bytes);
                       }});
  };
  if (cycle > 0) add(stored_.get(), 0);
  if (overwrites() || cycle == job_.point().tapping.value_or(Tapping{}).cycles) return;
  add(after_.get(), column_of_after(cycle));
  bundle.set("saved_after", std::uint64_t{1});
}

}  // namespace spinjam
