#include "spinjam/measure/sums.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace spinjam {
namespace {

void add_to(std::uint64_t& sum, std::uint64_t more) { sum += more; }

template <class Value>
void add_to(std::map<Value, std::uint64_t>& sum, const std::map<Value, std::uint64_t>& more) {
  for (const auto& [value, count] : more) sum[value] += count;
}

template <int order>
void add_to(Moments<order>& sum, const Moments<order>& more) {
  sum += more;
}

void add_to(Bins& sum, const Bins& more) {
  std::ranges::transform(sum, more, sum.begin(), std::plus());
}

void add_to(CycleSums& sum, const CycleSums& more) {
  sum.samples += more.samples;
  sum.batches += more.batches;
}

void add_to(Records& all, const Records& more) { all.insert(more.begin(), more.end()); }

template <class T>
void add_to(std::vector<T>& sums, const std::vector<T>& more) {
  sums.resize(std::max(sums.size(), more.size()));
  for (std::size_t i = 0; i < more.size(); ++i) add_to(sums[i], more[i]);
}

/// Lists may take gigabytes, so their words get their room at once.
template <class T>
Words words_of(const T& part) {
  WordWriter writer;
  if constexpr (std::ranges::range<T>) {
    writer.words.reserve(1 + part.size() * sizeof(typename T::value_type) / sizeof(std::uint64_t));
  }
  writer(part);
  return std::move(writer.words);
}

/// Tries the kinds in turn, from `kind` on.
template <std::size_t kind = 0>
Sums::Part decoded(const Sums::Encoded& part) {
  if constexpr (kind == Sums::kind_names.size()) {
    throw InputError("tally/" + part.name, "is of an unknown kind; use a later spinjam");
  } else {
    if (part.kind != Sums::kind_names[kind]) return decoded<kind + 1>(part);
    return from_words<std::variant_alternative_t<kind, Sums::Part>>(part.words);
  }
}

}  // namespace

std::vector<Bins>& Sums::bins(const std::string& name, std::size_t count) {
  auto& list = part<std::vector<Bins>>(name);
  list.resize(count);
  return list;
}

std::vector<Sums::Encoded> Sums::encoded() const {
  std::vector<Encoded> all;
  for (const auto& [name, part] : parts_) {
    if (std::visit([](const auto& value) { return value.empty(); }, part)) continue;
    all.push_back({name, std::string(kind_names[part.index()]),
                   std::visit([](const auto& value) { return words_of(value); }, part)});
  }
  return all;
}

void Sums::add(const Encoded& part) {
  Part value = decoded(part);
  if (parts_.contains(part.name)) return add(part.name, value);
  parts_.emplace(part.name, std::move(value));
}

void Sums::add(const std::string& name, const Part& part) {
  const auto [own, is_new] = parts_.try_emplace(name, part);
  if (is_new) return;
  if (own->second.index() != part.index()) {
    throw InputError("tally/" + name, "is of two kinds in these files; run them anew");
  }
  std::visit([&]<class T>(T& sum) { add_to(sum, std::get<T>(part)); }, own->second);
}

Sums& Sums::operator+=(const Sums& other) {
  for (const auto& [name, part] : other.parts_) add(name, part);
  return *this;
}

void Sums::transfer(WordWriter& archive) const { archive(encoded()); }

void Sums::transfer(WordReader& archive) {
  std::vector<Encoded> all;
  archive(all);
  for (Encoded& part : all) add(std::exchange(part, {}));
}

}  // namespace spinjam
