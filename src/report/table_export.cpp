#include "spinjam/report/table_export.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <set>
#include <string_view>
#include <type_traits>

#include "spinjam/config/hints.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/observables/observable.hpp"
#include "text_layout.hpp"

namespace spinjam::report {
namespace {

std::string text_cell(std::string text, Format format) {
  if (format == Format::text) return text;
  if (format == Format::csv) {
    // A spreadsheet would run this as a formula, even in quotes. An apostrophe marks it as text.
    const std::string_view start = yaml::trimmed(text).substr(0, 1);
    if (start.find_first_of("=+-@") != std::string_view::npos) text.insert(0, 1, '\'');
    const bool is_plain = text.find_first_of(",;\"\n\r\t") == std::string::npos &&
                          yaml::trimmed(text) == text && !yaml::to_real(text);
    if (is_plain) return text;
  }
  std::string cell = "\"";
  for (const char c : text) {
    if (format == Format::csv) {
      cell.append(c == '"' ? 2 : 1, c);
    } else if (c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' ') {
      cell += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      cell += c;
    }
  }
  return cell + "\"";
}

/// Numbers keep all their digits, except as text. JSON has no infinity, and gets null.
template <class T>
std::string cell_of(const T& value, Format format) {
  if constexpr (std::is_same_v<T, std::string>) {
    return text_cell(value, format);
  } else if constexpr (std::is_same_v<T, double>) {
    if (format == Format::json && !std::isfinite(value)) return "null";
    return format == Format::text ? fmt::format("{:.10g}", value) : fmt::format("{}", value);
  } else {
    return fmt::format("{}", value);
  }
}

/// Files list datasets by name. A reader wants the axes first, then each value with its error.
auto reading_order(const std::string& name) {
  constexpr std::array<std::string_view, 14> first = {
      "cycle",       "time",     "distance", "length",         "unlike_bonds",
      "empty_sites", "spin_sum", "energy",   "magnetization",  "mean",
      "lambda",      "value",    "error",    "log_probability"};
  const bool is_error = name.ends_with("_error");
  const std::string_view stem(name.data(), name.size() - (is_error ? 6 : 0));
  return std::pair(std::ranges::find(first, stem) - first.begin(), name);
}

/// The rows of one table, in all the entries that have it.
class Table {
 public:
  Table(const Contents& contents, const std::string& name)
      : of_sweeps_(name.starts_with(sweep_prefix)),
        group_(name.substr(of_sweeps_ ? sweep_prefix.size() : 0)),
        entries_(of_sweeps_ ? contents.sweeps : contents.points) {
    if (entries_.size() > 1) {
      keys_ = varying_attributes(contents.config, entries_);
      keys_.insert(keys_.begin(), of_sweeps_ ? "sweep" : "point");
    }
    labels_ = keys_.size();
    std::set<std::string> names;
    for (const Entry& entry : entries_) {
      for (const std::string& child : entry.tables.children(group_)) {
        if (entry.tables.datasets.contains(join_path(group_, child))) names.insert(child);
      }
    }
    Cells own(names.begin(), names.end());
    std::ranges::sort(own, {}, reading_order);
    for (const auto& observable : all_observables()) {
      for (const ShownColumn& shown : observable->shown()) {
        if (shown.table != group_) continue;
        std::ranges::stable_partition(own, [&](const std::string& column) {
          return std::ranges::count(shown.axes, column) > 0;
        });
      }
    }
    // In a rate function the block length is a remark, not an axis.
    if (names.contains("value")) {
      const bool has_axis = names.contains("energy") || names.contains("magnetization");
      std::ranges::stable_partition(own, [&](const std::string& column) {
        return column != "length" && !(has_axis && column == "lambda");
      });
    }
    // A lattice has a `length`, and so has a cluster. A parameter may be called anything.
    for (const std::string& key : keys_) {
      std::string head = key;
      while (names.contains(head) || (head != key && std::ranges::count(keys_, head) > 0)) {
        head.insert(0, "point_");
      }
      columns_.push_back(head);
    }
    columns_.insert(columns_.end(), own.begin(), own.end());
  }

  [[nodiscard]] const Cells& columns() const { return columns_; }
  [[nodiscard]] std::size_t labels() const { return labels_; }

  [[nodiscard]] std::string description(std::size_t column) const {
    const std::string path = join_path(group_, columns_[column]);
    for (const Entry& entry : entries_) {
      if (entry.tables.has_attribute(path, "description")) {
        return entry.tables.attribute<std::string>(path, "description");
      }
    }
    return "";
  }

  /// Calls `visit` with each row of the columns from `first` up to, but without, `last`.
  /// Rows are made one by one, as there may be one for each of 10^8 samples.
  void for_each_row(Format format, std::size_t first, std::size_t last,
                    const std::function<void(const Cells&)>& visit) const {
    Cells cells(last - first);
    for (const Entry& entry : entries_) {
      std::vector<const Dataset*> datasets(columns_.size());
      std::size_t rows = 0;
      for (std::size_t column = labels_; column < columns_.size(); ++column) {
        const auto found = entry.tables.datasets.find(join_path(group_, columns_[column]));
        if (found == entry.tables.datasets.end()) continue;
        datasets[column] = &found->second;
        rows = std::max(rows, rows_of(found->second));
      }
      for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t column = first; column < last; ++column) {
          cells[column - first] =
              column < labels_ ? label(entry, column, format) : cell(datasets[column], row, format);
        }
        visit(cells);
      }
    }
  }

 private:
  static std::string missing(Format format) { return format == Format::json ? "null" : ""; }

  static std::size_t rows_of(const Dataset& dataset) {
    if (dataset.scalar) return 1;
    if (std::holds_alternative<std::string>(dataset.values)) return text_rows(dataset).size();
    return std::visit([](const auto& values) { return values.size(); }, dataset.values);
  }

  static std::string cell(const Dataset* dataset, std::size_t row, Format format) {
    if (dataset == nullptr || row >= rows_of(*dataset)) return missing(format);
    return std::visit(
        [&]<class T>(const T& values) {
          if constexpr (std::is_same_v<T, std::string>) {
            return cell_of(dataset->scalar ? values : text_rows(*dataset).at(row), format);
          } else {
            return cell_of(values.at(row), format);
          }
        },
        dataset->values);
  }

  [[nodiscard]] std::string label(const Entry& entry, std::size_t column, Format format) const {
    if (column == 0) return std::to_string(entry.number);
    if (!entry.tables.has_attribute("", keys_[column])) return missing(format);
    return std::visit([&](const auto& value) { return cell_of(value, format); },
                      entry.tables.attributes.at("").at(keys_[column]));
  }

  bool of_sweeps_;
  std::string group_;
  const std::vector<Entry>& entries_;
  Cells keys_;  // that the first columns hold
  Cells columns_;
  std::size_t labels_;
};

void print_lines(const Table& table, Format format) {
  const std::size_t count = table.columns().size();
  std::vector<std::size_t> widths(count);
  const auto widen = [&](const Cells& cells) {
    for (std::size_t i = 0; i < count; ++i) widths[i] = std::max(widths[i], width_of(cells[i]));
  };
  if (format == Format::text) {
    widen(table.columns());
    table.for_each_row(format, 0, count, widen);
  }
  const auto print = [&](const Cells& cells) {
    std::string line;
    for (std::size_t i = 0; i < count; ++i) {
      if (i > 0) line += format == Format::csv ? "," : "  ";
      if (format == Format::text) line.append(widths[i] - width_of(cells[i]), ' ');
      line += cells[i];
    }
    fmt::print("{}\n", line);
  };
  print(table.columns());
  table.for_each_row(format, 0, count, print);
}

void print_json(const Table& table, const std::string& indent) {
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    fmt::print("{}\n{}  {}: [", column == 0 ? "{" : ",", indent,
               text_cell(table.columns()[column], Format::json));
    const char* separator = "";
    table.for_each_row(Format::json, column, column + 1, [&](const Cells& cells) {
      fmt::print("{}{}", separator, cells.front());
      separator = ", ";
    });
    fmt::print("]");
  }
  fmt::print("\n{}}}", indent);
}

std::string why_missing(const std::string& name, const Cells& names) {
  Cells related;
  std::ranges::copy_if(names, std::back_inserter(related), [&](const std::string& other) {
    return other.starts_with(name + "/") || name.starts_with(other + "/");
  });
  if (const auto nearest = config::nearest(name, names); related.empty() && nearest) {
    related = {*nearest};
  }
  if (related.empty()) return fmt::format("no such table; there are {}", fmt::join(names, ", "));
  return fmt::format("no such table; did you mean {}?", fmt::join(related, " or "));
}

/// The groups that hold datasets, in text order.
std::vector<std::string> table_names(const Contents& contents) {
  std::set<std::string> names;
  const auto add = [&](const std::vector<Entry>& entries, std::string_view prefix) {
    for (const Entry& entry : entries) {
      for (const auto& [path, dataset] : entry.tables.datasets) {
        const std::size_t slash = path.rfind('/');
        if (slash != std::string::npos) names.insert(std::string(prefix) + path.substr(0, slash));
      }
    }
  };
  add(contents.points, "");
  add(contents.sweeps, sweep_prefix);
  return {names.begin(), names.end()};
}

}  // namespace

void print_table_list(ResultReader& reader) {
  const Contents& contents = reader.read_outline();
  for (const std::string& name : table_names(contents)) {
    fmt::print("{}\n", name);
    const Table table(contents, name);
    for (std::size_t column = table.labels(); column < table.columns().size(); ++column) {
      fmt::print("  {:<22} {}\n", table.columns()[column], table.description(column));
    }
  }
}

void export_table(ResultReader& reader, const std::string& name, Format format) {
  if (std::ranges::count(table_names(reader.read_table(name)), name) == 0) {
    throw InputError("--table " + name, why_missing(name, table_names(reader.read_outline())));
  }
  const Table table(reader.contents(), name);
  if (format != Format::json) return print_lines(table, format);
  print_json(table, "");
  fmt::print("\n");
}

void export_all_tables(ResultReader& reader) {
  const Cells names = table_names(reader.read_outline());
  const char* separator = "";
  fmt::print("{{");
  for (const std::string& name : names) {
    fmt::print("{}\n  {}: ", separator, text_cell(name, Format::json));
    print_json(Table(reader.read_table(name), name), "  ");
    separator = ",";
  }
  fmt::print("\n}}\n");
}

}  // namespace spinjam::report
