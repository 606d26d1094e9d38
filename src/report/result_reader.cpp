#include "spinjam/report/result_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "spinjam/store/seal.hpp"

namespace spinjam::report {
namespace {

using store::is_within;
using store::Take;

/// The exact sums, and the saved states, are never shown.
bool is_hidden(const std::string& path) {
  return is_within(path, "tally") || path == "samples/configuration";
}

Take without_samples(const std::string& path) {
  return is_hidden(path) || path == "samples" ? Take::nothing : Take::all;
}

store::Choice only_table(const std::string& name) {
  return [name](const std::string& path) {
    if (is_hidden(path)) return Take::nothing;
    if (is_within(name, path)) return Take::group_only;
    return is_within(path, name) && path.rfind('/') == name.size() ? Take::all : Take::nothing;
  };
}

}  // namespace

ResultReader::ResultReader(const std::string& path)
    : ResultReader(path, store::read_stored_result(path)) {}

ResultReader::ResultReader(const std::string& path, store::StoredFile file)
    : path_(path),
      unchecked_arrays_(std::move(file.extents)),
      contents_(std::move(file.tree)),
      file_(path),
      stored_points_(file_.size_of("points")),
      sweep_count_(file_.size_of("sweep")),
      point_numbers_(stored_points_) {
  std::iota(point_numbers_.begin(), point_numbers_.end(), 0);
}

void ResultReader::select(const std::string& number) {
  std::erase_if(point_numbers_, [&](std::size_t own) { return std::to_string(own) != number; });
  if (point_numbers_.empty()) {
    throw InputError("--point " + number,
                     stored_points_ == 0 ? "this file holds no points"
                     : stored_points_ == 1
                         ? "this file holds only point 0"
                         : fmt::format("this file holds points 0 to {}", stored_points_ - 1));
  }
  sweep_count_ = 0;
  std::erase_if(unchecked_arrays_, [&](const store::Extent& extent) {
    return !is_within(extent.path, "points/" + number);
  });
}

const Contents& ResultReader::read(std::size_t most_points) {
  if (point_count() <= most_points) {
    read_points(without_samples);
  } else {
    read_points(
        [](const std::string& path) {
          if (without_samples(path) == Take::nothing) return Take::nothing;
          return is_in_overview(path) ? Take::all : Take::group_only;
        },
        overview_of);
  }
  read_sweeps(without_samples);
  return contents_;
}

const Contents& ResultReader::read_table(const std::string& name) {
  if (name.starts_with(sweep_prefix)) {
    contents_.points.clear();
    read_sweeps(only_table(name.substr(sweep_prefix.size())));
    return contents_;
  }
  if (name == "samples") check_sample_columns();
  contents_.sweeps.clear();
  read_points(only_table(name));
  return contents_;
}

const Contents& ResultReader::read_outline() {
  check_sample_columns();
  const auto outline = [&](const std::string& parent, const std::vector<std::size_t>& numbers) {
    Tree all;
    const auto is_new = [&](const std::string& path) {
      return is_hidden(path) || all.datasets.contains(path) ? Take::nothing : Take::all;
    };
    for (const std::size_t number : numbers) {
      Tree group = file_.read(fmt::format("{}/{}", parent, number), is_new);
      all.datasets.merge(group.datasets);
      all.attributes.merge(group.attributes);
    }
    std::vector<Entry> entries;
    entries.push_back({0, std::move(all), {}});
    return entries;
  };
  std::vector<std::size_t> sweep_numbers(sweep_count_);
  std::iota(sweep_numbers.begin(), sweep_numbers.end(), 0);
  contents_.points = outline("points", point_numbers_);
  contents_.sweeps = outline("sweep", sweep_numbers);
  return contents_;
}

void ResultReader::read_points(const store::Choice& choice, Tree (*reduce)(Tree)) {
  contents_.points.clear();
  contents_.points.reserve(point_count());
  for (const std::size_t number : point_numbers_) {
    Tree tables = file_.read(fmt::format("points/{}", number), choice);
    if (reduce != nullptr) tables = reduce(std::move(tables));
    contents_.points.push_back({number, std::move(tables), {}});
  }
  contents_.identify_points(stored_points_);
}

void ResultReader::read_sweeps(const store::Choice& choice) {
  contents_.sweeps.clear();
  for (std::size_t number = 0; number < sweep_count_; ++number) {
    contents_.sweeps.push_back({number, file_.read(fmt::format("sweep/{}", number), choice), {}});
  }
  contents_.identify_sweeps(stored_points_);
}

/// A file with large arrays is opened without reading them, so they are checked when first needed.
void ResultReader::check_sample_columns() {
  std::vector<store::Extent> columns = std::exchange(unchecked_arrays_, {});
  std::erase_if(
      columns, [](const store::Extent& extent) { return extent.path.ends_with("/configuration"); });
  store::require_intact(store::alone(), store::DiskFile::input(path_), columns,
                        store::result_remedy);
}

}  // namespace spinjam::report
