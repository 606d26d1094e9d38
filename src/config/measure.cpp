#include "measure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <deque>
#include <limits>
#include <utility>

#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/elementary.hpp"

namespace spinjam::config {
namespace {

/// To 12 digits, so that a time which should be round is.
double rounded(double time) { return std::strtod(fmt::format("{:.12g}", time).c_str(), nullptr); }

/// From `{from, to, per_decade}` or `{from, to, step}`.
std::vector<double> read_range(const Entry& range, int most) {
  const double from = range["from"].real();
  const double to = range["to"].real();
  const bool is_linear = range["step"].is_given();
  if (is_linear == range["per_decade"].is_given()) {
    range.fail("needs per_decade for logarithmic times, or step for linear ones; give one");
  }
  const Entry spacing = range[is_linear ? "step" : "per_decade"];
  if (spacing.real() == 0) spacing.fail("is 0; give a positive number");
  if (to < from) range["to"].fail(fmt::format("{} comes before from, {}; swap them", to, from));
  if (!is_linear && from < std::numeric_limits<double>::min()) {
    range["from"].fail("logarithmic times cannot start at 0; give a positive time");
  }
  std::vector<double> times = {from};
  for (int i = 1;; ++i) {
    const double time = rounded(
        is_linear ? from + i * spacing.real()
                  : portable_exp(portable_log(from) + portable_log(10) * i / spacing.real()));
    if (time > rounded(to)) return times;
    if (i == most) spacing.fail(fmt::format("gives more than {} times; space them wider", most));
    if (time <= times.back()) spacing.fail("gives times that agree to 12 digits; space them wider");
    times.push_back(std::min(time, to));
  }
}

std::vector<double> sorted_set(std::vector<double> values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

std::vector<double> read_values(const Entry& entry, const MeasureKey& key) {
  std::vector<double> values;
  if (key.kind == MeasureKey::Kind::flag || key.kind == MeasureKey::Kind::whole) {
    const int number = key.kind == MeasureKey::Kind::flag ? int{entry.flag()} : entry.small_whole();
    if (number != 0) values.push_back(number);
  } else if (key.kind == MeasureKey::Kind::times && entry.is_section()) {
    values = read_range(entry, key.most);
  } else {
    for (const Entry& item : entry.items()) {
      values.push_back(key.kind == MeasureKey::Kind::times ? item.real() : item.small_whole());
    }
  }
  return sorted_set(std::move(values));
}

}  // namespace

std::vector<Key> keys_under_measure() {
  static std::deque<std::string> paths;  // which the keys refer to
  std::vector<Key> keys;
  for (const MeasureKey& own : measure_keys()) {
    const auto add = [&](std::string_view suffix, Type type, std::string_view help) -> Key& {
      return keys.emplace_back(
          Key{.path = paths.emplace_back(fmt::format("measure.{}{}", own.name, suffix)),
              .type = type,
              .most = type == Type::real ? std::numeric_limits<double>::max() : own.most,
              .help = help});
    };
    if (own.kind == MeasureKey::Kind::flag) {
      add("", Type::flag, own.help).fallback = "false";
    } else if (own.kind == MeasureKey::Kind::whole) {
      add("", Type::whole, own.help).fallback = "0";
    } else if (own.kind == MeasureKey::Kind::lengths) {
      add("", Type::whole, own.help).least = 1;
      keys.back().most_items = own.most;
    } else {
      add("", Type::real, own.help).most_items = own.most;
      add(".from", Type::real, "In place of a list: the first time").required = true;
      add(".to", Type::real, "The time that none passes").required = true;
      add(".per_decade", Type::real, "Times per decade, for a logarithmic scale");
      add(".step", Type::real, "The gap between times, for a linear scale");
    }
  }
  return keys;
}

Observables read_measure(const Entry& section) {
  Observables measure;
  for (const MeasureKey& key : measure_keys()) {
    set_values(measure, key.name, read_values(section[key.name], key));
  }
  return measure;
}

void round_times_to(double until, Observables& measure) {
  // A sum of a million equal steps is off by less than this share.
  constexpr double rounding = 1e-9;
  std::ranges::replace_if(
      measure.times, [&](double time) { return time > until && time - until <= rounding * until; },
      until);
  measure.times = sorted_set(std::move(measure.times));
}

std::string measure_yaml(const Observables& measure, const MeasureKey& key) {
  if (key.kind == MeasureKey::Kind::flag)
    return number_of(measure, key.name) != 0 ? "true" : "false";
  if (key.kind == MeasureKey::Kind::whole) return std::to_string(number_of(measure, key.name));
  std::vector<std::string> items;
  for (const double value : values_of(measure, key.name)) items.push_back(yaml::number(value));
  return fmt::format("[{}]", joined(items));
}

}  // namespace spinjam::config
