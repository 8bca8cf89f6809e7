#include <gcs/tracking/conflicts.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <optional>

#include <gcs/equations/lower.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/support/number.hpp>
#include <gcs/tracking/excerpt.hpp>

namespace gcs::detail::tracking {
namespace {

constexpr std::size_t most_conflicts = 20;
/// In constraints handed to the solver; those of a hard question count many times. So the limit is repeatable.
constexpr long most_work = 2'000'000;

using Set = std::vector<Index>;

enum class Answer : std::uint8_t { solved, refuted, unknown };

double with_digits(double value, int digits) {
  std::array<char, 32> text{};
  const char* end =
      std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::scientific, digits - 1).ptr;
  read_number({text.data(), static_cast<std::size_t>(end - text.data())}, value);
  return value;
}

class Finder {
 public:
  Finder(const Model& model, const Job& job)
      : model_(model), job_(job), cutter_(model), aside_(model.constraints.size(), 0) {
    model_.drawing = complete_drawing(model);
  }

  Conflicts run(const Verdict& whole) {
    Verdict verdict = whole;
    while (!verdict.best.solved && found_.sets.size() < most_conflicts && has_time()) {
      if (!find_one(verdict)) break;
      // With one member set aside the others are free to show in further conflicts. A dimension is the likeliest fault.
      const Set& set = found_.sets.back();
      const auto dimension =
          std::find_if(set.rbegin(), set.rend(), [&](Index k) { return has_value(model_.constraints[k].type); });
      aside_[dimension != set.rend() ? *dimension : set.back()] = 1;
      verdict = solve_rest();
    }
    if (found_.sets.empty() && whole.refuted) return {{rest()}, false, {}};
    find_repairs();
    return std::move(found_);
  }

 private:
  bool has_time() { return work_ < most_work && !job_.control.should_stop(); }

  [[nodiscard]] Set rest() const {
    Set set;
    for (Index index = 0; index < count(aside_); ++index) {
      if (aside_[index] == 0) set.push_back(index);
    }
    return set;
  }

  Verdict solve(const Model& part, const Placement& start, Purpose purpose = Purpose::verdict) {
    Verdict verdict = recover(part, start, track(part, start, job_), purpose, job_);
    work_ += (verdict.best.solved ? 1L : verdict.refuted ? 10L : 400L) * (count(part.constraints) + 20);
    return verdict;
  }

  /// With its placement as one of the whole model.
  Verdict solve_rest() {
    const Excerpt part = cutter_.cut(model_, model_.drawing, rest(), true);
    Verdict verdict = solve(part.model, part.model.drawing);
    Placement placement = model_.drawing;
    part.put_back(model_, verdict.best.placement, placement);
    verdict.best.placement = std::move(placement);
    return verdict;
  }

  Answer ask(std::span<const Index> set, Purpose purpose = Purpose::verdict) {
    const Excerpt part = cutter_.cut(model_, model_.drawing, set, true);
    const Verdict verdict = solve(part.model, part.model.drawing, purpose);
    return verdict.best.solved ? Answer::solved : verdict.refuted ? Answer::refuted : Answer::unknown;
  }

  /// The constraints that are not aside, by their distance from `seed`; those that it does not reach are left out.
  Set outward_from(Index seed) {
    std::vector<char> seen(model_.rule_limit(), 0);
    std::vector<char> visited(model_.objects.size(), 0);
    Set order{seed};
    seen[seed] = 1;
    for (std::size_t k = 0; k < order.size(); ++k) {
      for_each_in_scope(model_, order[k], [&](Index object) {
        if (std::exchange(visited[object], 1) != 0) return;
        for (const Index rule : cutter_.rules_at(object)) {
          if (std::exchange(seen[rule], 1) == 0 && !is_aside(rule)) order.push_back(rule);
        }
      });
    }
    std::erase_if(order, [&](Index rule) { return rule >= count(aside_); });
    return order;
  }

  [[nodiscard]] bool is_aside(Index rule) const { return rule < count(aside_) && aside_[rule] != 0; }

  /// Looks around each unmet rule in turn: some are only on the wrong side, or hard, and no part of a conflict.
  bool find_one(const Verdict& verdict) {
    std::vector<char> tried(model_.rule_limit(), 0);
    int dead_ends = 0;
    for (const Index seed : unmet_rules(model_, verdict.best.placement, job_.allowed)) {
      if (is_aside(seed) || tried[seed] != 0 || !has_time()) continue;
      Set set = outward_from(seed);
      Answer answer = Answer::solved;
      for (std::size_t size = 8; answer == Answer::solved && size / 2 < std::max<std::size_t>(set.size(), 5);
           size *= 2) {
        answer = ask(std::span(set).first(std::min(size, set.size())));
        if (answer != Answer::solved) set.resize(std::min(size, set.size()));
      }
      for (const Index rule : set) tried[rule] = 1;
      if (answer == Answer::solved) continue;
      if (shrink(set, answer)) return true;
      if (++dead_ends == 2) break;
    }
    if (!verdict.refuted || !has_time()) return false;
    Set all = rest();
    return shrink(all, Answer::refuted);
  }

  /// Drops what it can, in runs that halve. Until there is a proof, a set that does not solve will do: proofs come
  /// easier on small sets. Keeps the set if it ends with one.
  bool shrink(Set& set, Answer answer) {
    bool minimal = false;
    for (std::size_t run = std::max<std::size_t>(set.size() / 2, 1); !minimal && has_time(); run = (run + 1) / 2) {
      bool doubt = false;
      bool dropped = false;
      std::size_t end = set.size();
      for (; end > 0 && has_time(); end -= std::min(run, end)) {
        Set smaller = set;
        smaller.erase(smaller.begin() + static_cast<std::ptrdiff_t>(end - std::min(run, end)),
                      smaller.begin() + static_cast<std::ptrdiff_t>(end));
        Answer tried = ask(smaller);
        const bool decides_minimality = run == 1 && answer == Answer::refuted && set.size() <= 24;
        if (tried == Answer::unknown && decides_minimality) tried = ask(smaller, Purpose::solution);
        doubt = doubt || tried == Answer::unknown;
        if (tried == Answer::solved || (tried == Answer::unknown && answer == Answer::refuted)) continue;
        set = std::move(smaller);
        answer = tried;
        dropped = true;
      }
      if (run > 1) continue;
      minimal = end == 0 && !doubt;
      if (!dropped) break;
    }
    if (answer != Answer::refuted || set.empty()) return false;
    std::ranges::sort(set);
    found_.sets.push_back(set);
    found_.minimal = found_.minimal && minimal;
    return true;
  }

  void find_repairs() {
    const Set asides = [&] {
      Set all(aside_.size());
      std::iota(all.begin(), all.end(), 0);
      std::erase_if(all, [&](Index index) { return aside_[index] == 0; });
      return all;
    }();
    std::vector<char> done(aside_.size(), 0);
    for (const Set& set : found_.sets) {
      for (const Index index : set) {
        if (!has_value(model_.constraints[index].type) || std::exchange(done[index], 1) != 0 || !has_time()) continue;
        // Conflicts that it has no part in stay aside.
        for (std::size_t k = 0; k < asides.size(); ++k)
          aside_[asides[k]] = std::ranges::binary_search(found_.sets[k], index) ? 0 : 1;
        for (const Set& other : found_.sets) {
          if (std::ranges::binary_search(other, index) ||
              std::ranges::any_of(other, [&](Index k) { return is_aside(k); }))
            continue;
          aside_[other.back()] = 1;
        }
        if (const std::optional<double> value = nearest_value(index)) found_.repairs.emplace_back(index, *value);
        std::ranges::fill(aside_, 0);
      }
    }
  }

  /// Solves without the dimension, reads it there, and moves it towards the value asked for as far as that solves.
  std::optional<double> nearest_value(Index index) {
    aside_[index] = 0;
    Set set = outward_from(index);
    std::rotate(set.begin(), set.begin() + 1, set.end());
    Model part = cutter_.cut(model_, model_.drawing, set, true).model;
    Model without = part;
    without.constraints.pop_back();
    without.operands.ends.pop_back();
    const Verdict loose = solve(without, without.drawing);
    if (!loose.best.solved) return std::nullopt;

    Constraint& dimension = part.constraints.back();
    const double asked = dimension.value;
    Placement placement = loose.best.placement;
    const auto solves = [&](double value) {
      const bool is_unsigned = kind_of(dimension.type).value != ValueRange::finite && !dimension.is_signed;
      if (is_unsigned && (value < 0 || (is_angular(dimension.type) && value > 180))) return false;
      dimension.value = value;
      Tracked tried = track(part, placement, job_);
      work_ += (tried.solved ? 1L : 4L) * (count(part.constraints) + 20);
      if (tried.solved) placement = std::move(tried.placement);
      return tried.solved;
    };
    if (asked == 0 && dimension.type == ConstraintType::distance) dimension.value = 1;  // At 0 it has no reading.
    double good = lower(part, placement).readings.back();
    if (!solves(good)) return std::nullopt;
    // Where the others fix the value, there is no way to go.
    const double probe = good + 1e-4 * (asked - good);
    if (solves(probe)) {
      good = probe;
      double bad = asked;
      for (int round = 0; round < 32 && has_time(); ++round) {
        const double middle = (good + bad) / 2;
        (solves(middle) ? good : bad) = middle;
      }
    }
    for (const int digits : {7, 10}) {
      if (solves(with_digits(good, digits))) return with_digits(good, digits);
    }
    return good;
  }

  Model model_;
  const Job& job_;
  Cutter cutter_;
  std::vector<char> aside_;
  Conflicts found_;
  long work_ = 0;
};

}  // namespace

Conflicts find_conflicts(const Model& model, const Verdict& whole, const Job& job) {
  return Finder(model, job).run(whole);
}

}  // namespace gcs::detail::tracking
