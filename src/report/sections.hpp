#pragma once

#include <span>
#include <string>
#include <vector>

#include "comparison.hpp"
#include "expected.hpp"

// The sections of the report on one point. Each prints nothing if the point lacks its tables.
namespace spinjam::report {

struct Subject {
  const Tree& measured;  ///< Empty in a theory file.
  const Expected& expected;
  bool is_theory;
  bool sites_are_spins;  ///< Then the magnetization is minus the energy.
};

/// A column of a table, and the columns that identify its rows.
struct ColumnName {
  std::string table;
  std::vector<std::string> keys;
  std::string value;
};

/// The measured rows, or in a theory file those of the theory, with all that is expected of them.
std::vector<Comparison> compare_column(const Subject& subject, const ColumnName& column);
void print_notes(const Tree& tree, const std::string& group);

void print_means(const Subject& subject);
void print_steady_state(const Subject& subject);
/// Whether the tree has any of the columns that observables ask `print_local_tables` to show.
bool has_local_tables(const Tree& tree);
void print_local_tables(const Subject& subject);

void print_histograms(const Subject& subject, const Entry& entry);
void print_distributions(const Subject& subject);
void print_rate_functions(const Subject& subject);

// The brief forms of `print_means` and `print_rate_functions`.
void print_main_means(const Subject& subject);
void print_tail(const Subject& subject);
/// Whether that prints anything.
bool has_tail(const Subject& subject);

void print_percolation(const Tree& measured);
/// For lattices: the published coverages, and for a single entry its threshold too.
void print_published(std::span<const Entry> entries, bool is_theory);
/// What a sweep over the width says of the infinite lattice, or else why it says nothing.
void print_infinite_threshold(const Entry& sweep);
void print_missing_threshold(const Contents& contents);

}  // namespace spinjam::report
