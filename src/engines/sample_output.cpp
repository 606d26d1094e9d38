#include "spinjam/engines/sample_output.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "spinjam/engines/method.hpp"
#include "spinjam/engines/sample_arrays.hpp"

namespace spinjam {
namespace {

std::string group_of(std::size_t task) { return "points/" + std::to_string(task) + "/samples/"; }

template <class T>
std::vector<std::uint8_t> bytes_of(const std::vector<T>& values) {
  std::vector<std::uint8_t> bytes(values.size() * sizeof(T));
  std::memcpy(bytes.data(), values.data(), bytes.size());
  return bytes;
}

}  // namespace

std::vector<Array> sample_arrays(const Config& config, std::span<const Task> tasks) {
  std::vector<Array> arrays;
  if (!method_of(config).has_samples) return arrays;
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    const auto add = [&](const char* name, Array::Type type, std::int64_t columns,
                         const char* description) {
      arrays.push_back({group_of(i) + name, type, tasks[i].units.size(), columns, description});
    };
    if (config.measure.per_sample) {
      add("empty_sites", Array::Type::int64, 1, "Empty sites of each sample's blocked state");
      add("spin_sum", Array::Type::int64, 1, "Sum of the spins of each sample's blocked state");
      const Hamiltonian& energy = config.points[tasks[i].point].rule.energy;
      if (energy.coupling != 0) {
        add("unlike_bonds", Array::Type::int64, 1,
            "Pairs of neighbours that differ in each sample");
      }
      if (!energy.counts_empty_sites()) {
        add("energy", Array::Type::float64, 1, "Energy per site of each sample");
      }
      if (config.measure.jamming_time) {
        add("jamming_time", Array::Type::float64, 1,
            "Time of each sample's last move; 0 if it had none");
      }
    }
    if (config.measure.configurations) {
      add("configuration", Array::Type::bytes,
          ceil_div(config.points[tasks[i].point].chain.sites, 8),
          "Blocked states, samples by bytes: site i is bit i % 8 of byte i / 8, and 1 is empty");
    }
  }
  return arrays;
}

SampleOutput::SampleOutput(const Assignment& assignment)
    : group_(group_of(assignment.index)),
      first_sample_(assignment.task.units.begin),
      most_bytes_(most_bytes(assignment.groups * assignment.team.size())) {
  if (!assignment.point().rule.energy.counts_empty_sites()) levels_.emplace(assignment.point());
}

void SampleOutput::add(Interval samples, const SampleColumns& columns) {
  add("empty_sites", samples, {0, 1}, bytes_of(columns.empty_sites));
  add("spin_sum", samples, {0, 1}, bytes_of(columns.spin_sum));
  if (!columns.jamming_time.empty())
    add("jamming_time", samples, {0, 1}, bytes_of(columns.jamming_time));
  if (!levels_) return;
  const bool has_bonds = levels_->counts_bonds();
  if (has_bonds) add("unlike_bonds", samples, {0, 1}, bytes_of(columns.unlike_bonds));
  std::vector<double> energies(samples.size());
  for (std::size_t i = 0; i < energies.size(); ++i) {
    energies[i] =
        levels_->energy({has_bonds ? columns.unlike_bonds[i] : 0, columns.empty_sites[i]});
  }
  add("energy", samples, {0, 1}, bytes_of(energies));
}

void SampleOutput::add(Configurations lines) {
  add("configuration", lines.samples, {lines.sites.begin / 8, ceil_div(lines.sites.end, 8)},
      std::move(lines.bytes));
}

void SampleOutput::add(const std::string& name, Interval samples, Interval columns,
                       std::vector<std::uint8_t> bytes) {
  bytes_ += std::ssize(bytes);
  const std::string path = group_ + name;
  const Interval rows = {samples.begin - first_sample_, samples.end - first_sample_};
  const auto last = std::ranges::find(patches_.rbegin(), patches_.rend(), path, &Patch::path);
  const bool found = last != patches_.rend();
  if (found && last->columns == columns && last->rows.end == rows.begin) {
    last->rows.end = rows.end;
  } else if (found && last->rows == rows && rows.size() == 1 &&
             last->columns.end == columns.begin) {
    last->columns.end = columns.end;
  } else {
    patches_.push_back({path, rows, columns, std::move(bytes)});
    return;
  }
  last->bytes.insert(last->bytes.end(), bytes.begin(), bytes.end());
}

std::vector<Patch> SampleOutput::take() {
  bytes_ = 0;
  return std::exchange(patches_, {});
}

}  // namespace spinjam
