#include "spinjam/store/initial_states.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "earlier_result.hpp"
#include "spinjam/config/initial_dataset.hpp"
#include "spinjam/parallel/agreement.hpp"
#include "spinjam/store/seal.hpp"
#include "state_dataset.hpp"

namespace spinjam::store {
namespace {

bool sweeps_p(const Config& config) {
  return std::ranges::any_of(config.sweep, [](const SweepAxis& axis) {
    return axis.key == "p" && axis.values.size() > 1;
  });
}

}  // namespace

InitialStates::InitialStates(const Team& team, const Config& config)
    : path_(config.points.front().initial.file) {
  for (const Point& point : config.points) {
    systems_.push_back({.rule = {}, .chain = point.chain, .lattice = point.lattice});
  }
  on_leader(team, [&] { choose_sources(config); });
  sources_ = team.broadcast(std::move(sources_));
  agree(team, [&] { file_ = std::make_unique<hdf5::Handle>(open_states_file(path_)); });
  std::set<std::string> checked;
  for (std::size_t point = 0; point < sources_.size(); ++point) {
    if (checked.insert(sources_[point].dataset).second) check_values(team, point);
  }
  on_leader(team, [&] {
    for (std::size_t point = 0; point < sources_.size(); ++point) check_rows(config, point);
  });
  checksum_ = team.broadcast(checksum_);
  matched_checksum_ = team.broadcast(matched_checksum_);
}

InitialStates::~InitialStates() = default;

void InitialStates::choose_sources(const Config& config) {
  const Initial& initial = config.points.front().initial;
  const std::string named = bare_dataset(initial);
  const std::string remedy = "restore it, or put the states in an HDF5 file of your own";
  if (check_seal(DiskFile::input(path_), remedy)) result_ = std::make_unique<EarlierResult>(path_);
  if (sweeps_p(config) && !(result_ && sweeps_p(result_->config()))) {
    throw InputError("sweep.p", fmt::format("p has no effect on a given initial state, and {} is "
                                            "no sweep over p; remove this sweep, or initial",
                                            path_));
  }
  if (!result_) {
    sources_.assign(config.points.size(), {named});
    const auto goes_on = [](const Point& point) {
      return point.until || (point.tapping && point.tapping->cycles > 0);
    };
    if (std::ranges::none_of(config.points, goes_on)) return;
    notes_ = fmt::format(
        "Warning: {} does not say which random numbers made its states. If a run with seed {} did, "
        "this one may replay them, and its results will be wrong. Give each leg a new `seed`, or "
        "start from the earlier result itself.\n",
        path_, config.points.front().seed);
    return;
  }
  const EarlierResult::Group& first = result_->group_of(named);
  checksum_ = first.states.checksum + first.states.rows;
  const auto groups = names_dataset(initial) ? std::vector(config.points.size(), &first)
                                             : result_->match(config, notes_);
  std::set<std::string> warnings;
  for (std::size_t point = 0; point < groups.size(); ++point) {
    warnings.insert(result_->check_system(*groups[point], config.points[point]));
    sources_.push_back({groups[point]->states.path, groups[point]->first_sample});
  }
  for (const std::string& warning : warnings) notes_ += warning;
  if (groups != std::vector(groups.size(), &first)) matched_checksum_ = result_->checksum();
}

const StateDataset& InitialStates::dataset_of(std::size_t point) {
  const std::string& name = sources_[point].dataset;
  if (!dataset_ || dataset_->name() != name) {
    dataset_ = std::make_unique<StateDataset>(*file_, path_, name, systems_[point]);
  }
  return *dataset_;
}

void InitialStates::check_values(const Team& team, std::size_t point) {
  std::uint64_t checksum = 0;
  std::uint8_t largest = 0;
  agree(team, [&] {
    const StateDataset& states = dataset_of(point);
    const Pieces pieces =
        states.pieces_of({{0, states.rows()}, {0, ceil_div(systems_[point].chain.sites, 8)}});
    std::vector<std::uint8_t> bits;
    for (std::int64_t i = team.rank(); i < pieces.size(); i += team.size()) {
      bits.resize(pieces[i].size());
      states.read(pieces[i], bits.data());
      checksum += checksum_of(pieces[i], bits);
      if (largest < 2) largest = std::max(largest, std::ranges::max(bits));
    }
  });
  const Words sums = summed(team, {checksum, largest > 1 ? 1U : 0U});
  on_leader(team, [&] {
    if (!result_) {
      checksum_ = sums[0] + dataset_->rows();  // rows of zeros count too
      check_packing(sums[0] == 0, sums[1] == 0);
    } else if (sums[0] != result_->group_of(dataset_->name()).states.checksum) {
      throw damaged_array(path_, dataset_->name(), result_remedy);
    }
  });
}

/// In a user's file, bytes may be packed bits or the values of single sites.
void InitialStates::check_packing(bool is_zero, bool is_binary) {
  const StateDataset& states = *dataset_;
  if (!states.is_packed()) return;
  const Point& system = systems_.front();
  const bool may_be_grid = states.may_be_grid(system);
  if (may_be_grid && is_binary) {
    states.refuse(fmt::format(
        "the shape {0} of type uint8 has two readings, as a grid and as {1} rows of packed bits; "
        "store a grid as bool or with the shape (1, {2}, {3}), and rows unpacked",
        states.shape_text(), states.rows(), system.length(), system.lattice.width));
  }
  // A few bytes may all be 0 or 1 by chance: for 4 of them, it is (2 / 256)^4 = 4e-9.
  const bool looks_unpacked = is_binary && !is_zero && states.rows() * system.chain.sites >= 32;
  if (!may_be_grid && !looks_unpacked) return;
  notes_ += fmt::format(
      "Warning: {}: /{}: the shape {} of type uint8 is read as packed bits, 8 sites to a byte; if "
      "each value is one site, store them as bool.\n",
      path_, states.name(), states.shape_text());
}

void InitialStates::check_rows(const Config& config, std::size_t point) {
  const StateDataset& states = dataset_of(point);
  states.check_shape(systems_[point]);
  const std::int64_t rows = states.rows();
  const std::int64_t held = sources_[point].first_sample;
  const auto first = static_cast<std::int64_t>(config.first_sample);
  const auto end = first + static_cast<std::int64_t>(config.samples);
  if (rows == 1 || (first >= held && end <= held + rows)) return;
  states.refuse(
      fmt::format("its {} rows are samples {} to {}, but the config asks for samples {} to {}; "
                  "change `samples` or `first_sample`, or give one row for all",
                  rows, held, held + rows - 1, first, end - 1));
}

Words InitialStates::legs(std::size_t point) const {
  return result_ ? result_->legs_of(result_->group_of(sources_[point].dataset)) : Words{};
}

void InitialStates::read(std::size_t point, Configurations& lines) {
  const StateDataset& states = dataset_of(point);
  const std::int64_t first = sources_[point].first_sample;
  const std::int64_t width = lines.line_bytes();
  const Interval bytes = {lines.sites.begin / 8, lines.sites.begin / 8 + width};
  const Interval rows = states.rows() == 1
                            ? Interval{0, std::min<std::int64_t>(lines.samples.size(), 1)}
                            : Interval{lines.samples.begin - first, lines.samples.end - first};
  const Pieces pieces = states.pieces_of({rows, bytes});
  std::uint8_t* next = lines.bytes.data();
  for (std::int64_t i = 0; i < pieces.size(); next += pieces[i++].size()) {
    states.read(pieces[i], next);
  }
  for (std::int64_t row = rows.size(); row < lines.samples.size(); ++row) {
    next = std::copy_n(lines.bytes.data(), width, next);
  }
}

}  // namespace spinjam::store
