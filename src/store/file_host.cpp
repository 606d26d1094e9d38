#include "spinjam/store/file_host.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <random>
#include <utility>

#include "spinjam/parallel/agreement.hpp"
#include "spinjam/store/point_writer.hpp"
#include "spinjam/store/seal.hpp"
#include "spinjam/store/stored_file.hpp"

namespace spinjam::store {
namespace {

constexpr double seconds_between_notes = 1;
/// While the leader writes the points, the ranks meet this often to share any warning.
constexpr double seconds_between_meetings = 0.1;
/// A warned run still finishes its result if that takes no longer than a checkpoint might.
constexpr double seconds_of_grace = 1;

std::uint64_t random_id() {
  std::random_device device;
  return std::uint64_t{device()} << 32 | device();
}

/// Runs `read`, and keeps its refusal for a caller that may not need what it reads.
template <class T>
struct Attempt {
  Attempt(const std::string& path, T (*read)(const std::string&)) {
    try {
      if (is_present(path)) value = read(path);
    } catch (const InputError& error) {
      refusal = error.what();
    }
  }
  void insist() const {
    if (!refusal.empty()) throw InputError(refusal);
  }

  std::optional<T> value;
  std::string refusal;
};

}  // namespace

FileHost::FileHost(const Team& team, const Config& config, Part part, const std::string& path,
                   Start start)
    : team_(team), names_(path), tasks_(tasks_of(config, part)) {
  checkpoint_.work = {config, part, sample_ranges_of(config, tasks_)};
  checkpoint_.history = {.id = random_id(), .replaces = start == Start::overwrite};
  on_leader(team_, [&] {
    output_.emplace(path);
    if (start == Start::fresh) output_->require_vacant();
  });
  if (!config.points.front().initial.file.empty()) {
    checkpoint_.work.initial_checksum = initial_.emplace(team_, config).checksum();
    checkpoint_.work.matched_checksum = initial_->matched_checksum();
  }
  if (start != Start::resume) return;
  on_leader(team_, [&] { look_for_earlier_work(); });
  is_finished_ = team_.broadcast(is_finished_);
  if (is_finished_) return;
  saved_.resume(team_, names_.checkpoint, checkpoint_.extents);
  check_samples_so_far();
}

void FileHost::look_for_earlier_work() {
  const Attempt result(names_.result, read_stored_result);
  Attempt found(names_.checkpoint, Checkpoint::read);
  const auto change = found.value ? difference(found.value->work, checkpoint_.work) : std::nullopt;
  const bool fits = found.value && !change;
  const bool is_own =
      fits && result.value && result.value->tree.has_attribute("run", "id") &&
      result.value->tree.attribute<std::uint64_t>("run", "id") == found.value->history.id;
  const bool is_to_be_replaced = fits && found.value->history.replaces && !is_own;
  const auto misfit = result.value ? misfit_of(result.value->tree) : std::nullopt;
  if (result.value && !misfit && !is_to_be_replaced) {
    // A run may have been killed between renaming its result and clearing up.
    if (fits || !is_present(names_.checkpoint)) output_->clear();
    is_finished_ = true;
    return;
  }
  found.insist();
  const auto refuse = [](const std::string& path, const std::string& cause) {
    throw InputError(path,
                     fmt::format("was made by another run than this ({}); undo the change, "
                                 "start again with --overwrite, or choose another name with -o",
                                 cause));
  };
  if (change) refuse(names_.checkpoint, *change);
  if (!is_to_be_replaced) {
    result.insist();
    if (misfit) refuse(names_.result, *misfit);
  }
  if (found.value) take_up(std::move(*found.value));
}

std::optional<std::string> FileHost::misfit_of(const Tree& result) const {
  if (result.attribute<std::string>("", "kind") != "simulation") return "it holds theory";
  Provenance stored = Provenance::read(result, names_.result);
  // A run that started from the result that it then replaced cannot show its initial states.
  std::error_code ignored;
  if (std::filesystem::equivalent(stored.config.points.front().initial.file, names_.result,
                                  ignored)) {
    stored.initial_checksum = checkpoint_.work.initial_checksum;
    stored.matched_checksum = checkpoint_.work.matched_checksum;
  }
  return difference(stored, checkpoint_.work);
}

void FileHost::take_up(Checkpoint found) {
  std::error_code missing;
  const auto size = static_cast<std::int64_t>(std::filesystem::file_size(names_.partial, missing));
  if (!found.partial.extents.empty() && (missing || size < found.partial.size)) {
    throw InputError(
        names_.partial,
        fmt::format("is {}, and holds the samples that {} counts on; {}",
                    missing ? "missing" : "truncated", names_.checkpoint, checkpoint_remedy));
  }
  found.work = std::move(checkpoint_.work);  // `slabs` and the like may have changed
  checkpoint_ = std::move(found);
}

/// After a kill the file holds more than the checkpoint knows of, and can be checked only at the
/// end.
void FileHost::check_samples_so_far() const {
  constexpr std::int64_t quickly_read_per_rank = std::int64_t{1} << 30;
  const Bookmark& mark = checkpoint_.partial;
  const bool can_check = !mark.extents.empty() &&
                         mark.size / team_.size() <= quickly_read_per_rank &&
                         mark.is_last_word_on(DiskFile::input(names_.partial));
  const auto extents = team_.broadcast(can_check ? mark.extents : std::vector<Extent>());
  if (extents.empty()) return;
  require_intact(team_, DiskFile::input(names_.partial), extents, checkpoint_remedy);
}

Words FileHost::begin() {
  if (team_.leads()) {
    if (checkpoint_.history.starts++ == 0) output_->clear();
    remove_if_present(names_.next_checkpoint);
  }
  partial_.emplace(team_, names_.partial, sample_arrays(checkpoint_.work.config, tasks_),
                   std::move(checkpoint_.partial));
  return std::move(checkpoint_.state);
}

void FileHost::report(const Progress& progress) {
  checkpoint_.history.fraction = progress.fraction;
  if (!team_.leads() || team_.now() < noted_at_ + seconds_between_notes) return;
  output_->note_progress(progress.fraction);
  noted_at_ = team_.now();
}

void FileHost::write(std::span<const Patch> patches) { partial_->write(patches); }

void FileHost::save(const Words& state, std::span<const Array> arrays, const PatchSource& next) {
  if (team_.leads()) output_->require_lock();
  checkpoint_.partial = partial_->bookmark();
  count_time();
  saved_.replace(team_, names_, team_.leads() ? checkpoint_.tree() : Tree(), state, arrays, next);
  if (team_.leads()) output_->note_progress(checkpoint_.history.fraction);
}

bool FileHost::write_points(const TaskSums& sums, const std::function<bool()>& is_warned) {
  const Config& config = checkpoint_.work.config;
  PointWriter writer(*partial_, config, tasks_);
  const double started_at = team_.now();
  while (true) {
    const double deadline = team_.now() + seconds_between_meetings;
    while (writer.count() < sums.size()) {
      writer.add(group_from_sums(config, tasks_[writer.count()], sums[writer.count()]));
      if (team_.now() >= deadline) break;
    }
    const auto points_left = static_cast<double>(sums.size() - writer.count());
    const double seconds_left =
        team_.broadcast(points_left == 0 ? 0.0
                                         : (team_.now() - started_at + 1e-9) * points_left /
                                               static_cast<double>(writer.count()));
    if (seconds_left == 0) break;
    const bool is_any_warned = team_.all_reduce(is_warned(), [](bool& a, bool b) { a = a || b; });
    if (is_any_warned && seconds_left > seconds_of_grace) return false;
  }
  if (team_.leads()) writer.add_sweep_tables();
  return true;
}

bool FileHost::finish(const TaskSums& sums, Tree result, const std::function<bool()>& is_warned) {
  partial_->close_arrays();
  if (!write_points(sums, is_warned)) {
    partial_->give_up_trees();
    save(team_.leads() ? finished_state(sums) : Words{}, {}, [] { return std::nullopt; });
    return false;
  }
  const History& history = checkpoint_.history;
  if (team_.leads()) {
    output_->require_lock();
    checkpoint_.work.write(result);
    count_time();
    result.set_attribute("run", "id", history.id);
    result.set_attribute("run", "starts", history.starts);
    result.set_attribute("run", "seconds", history.seconds);
    partial_->add(result);
    partial_->finish();
    output_->publish(history.replaces);
  }
  return true;
}

void FileHost::count_time() {
  const double now = team_.now();
  checkpoint_.history.seconds += now - std::exchange(counted_until_, now);
}

}  // namespace spinjam::store
