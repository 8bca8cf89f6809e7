#include <gcs/tracking/conflicts.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iterator>
#include <optional>

#include <gcs/equations/lower.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/support/number.hpp>
#include <gcs/tracking/chains.hpp>
#include <gcs/tracking/sides.hpp>

namespace gcs::detail::tracking {
namespace {

constexpr std::size_t most_conflicts = 20;
/// In constraints handed to the solver; those of a hard question count many times. So the limit is repeatable.
constexpr long most_questioning = 2'000'000, most_questioning_in_an_edit = 250'000,
               most_questioning_without_flips = 25'000;
/// Without flips an answer is wanted at once, so a proof is tried only for so many suspects.
constexpr std::size_t most_to_prove_at_once = 24;
/// Sets grow from this size, by doubling.
constexpr std::size_t first_size = 8;
/// What is near a constraint, in a figure that is too large to be solved again for each question.
constexpr std::size_t neighbourhood = 64, largest_small_figure = 400;

/// Of the way to the value asked for: a dimension that cannot go even this far is fixed by the others.
constexpr double least_play = 1e-4;

using Set = std::vector<Index>;

enum class Answer : std::uint8_t { solved, refuted, unknown };

double with_digits(double value, int digits) {
  std::array<char, 32> text{};
  const char* end =
      std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::scientific, digits - 1).ptr;
  read_number({text.data(), static_cast<std::size_t>(end - text.data())}, value);
  return value;
}

bool is_point_or_segment(const Object& o) { return atom_of(o.type) == Atom::point || is_line_through_parts(o.type); }

/// Without the `run` members before `end`.
Set without_run(Set set, std::size_t end, std::size_t run) {
  set.erase(set.begin() + static_cast<std::ptrdiff_t>(end - std::min(run, end)),
            set.begin() + static_cast<std::ptrdiff_t>(end));
  return set;
}

class Finder {
 public:
  Finder(const Model& model, SubproblemCutter& cutter, const Job& job)
      : model_(model),
        drawing_(complete_drawing(model)),
        job_(job),
        cutter_(cutter),
        aside_(model.constraints.size(), 0) {}

  Conflicts run(const Verdict& whole) {
    Verdict verdict = whole;
    while (!verdict.best.solved && found_.sets.size() < most_conflicts && has_time()) {
      if (!find_one(verdict)) break;
      // With one member set aside the others are free to show in further conflicts.
      aside_[faults_.back()] = 1;
      verdict = solve_rest();
    }
    if (found_.sets.empty() && whole.refuted) return {{rest()}, false, {}, {}, false};
    if (found_.sets.empty()) found_.suspects = suspects_around(unmet_rules(model_, whole.best.placement, job_.allowed));
    find_repairs();
    return std::move(found_);
  }

  Conflicts diagnose(Index constraint, std::span<const Index> dependent, bool flips) {
    budget_ = flips ? most_questioning_in_an_edit : most_questioning_without_flips;
    Set set{constraint};
    for (const Index other : dependent) {
      if (other != constraint) set.push_back(other);
    }
    found_.suspects = set = suspects_from(set, set.size() > 1);
    std::ranges::sort(found_.suspects);
    if (set.empty() || (!flips && set.size() > most_to_prove_at_once)) return std::move(found_);
    work_ = 0;
    const Purpose purpose = flips ? Purpose::verdict : Purpose::glance;
    const auto ask_fully = [&] {
      const Answer answer = ask(set, purpose);
      return flips && answer == Answer::unknown ? ask(set, Purpose::solution) : answer;
    };
    Answer answer = ask_fully();
    while (flips && answer == Answer::solved && grow(set)) answer = ask_fully();
    found_.is_hopeless = flips && answer == Answer::unknown && model_.constraints.size() > largest_small_figure;
    work_ = 0;
    // A set that is too large to shrink member by member may still hold a plain chain.
    const bool has_chain = answer == Answer::refuted && set.size() > neighbourhood && take_short_chain();
    if (!has_chain && (answer == Answer::refuted || (flips && answer == Answer::unknown))) shrink(set, answer, purpose);
    if (!found_.sets.empty()) found_.suspects.clear();
    work_ = 0;
    find_repairs();
    return std::move(found_);
  }

  Set suspects_around(std::span<const Index> rules) {
    constexpr std::size_t most_tries = 4;
    work_ = 0;
    for (const Index rule : rules.first(std::min(rules.size(), most_tries))) {
      Set set = suspects_from(cutter_.nearest(model_, {&rule, 1}, 1), false);
      std::ranges::sort(set);
      if (!set.empty()) return set;
    }
    return {};
  }

  bool refute_nearby(std::span<const Index> rules) {
    Set set = cutter_.nearest(model_, rules.first(std::min<std::size_t>(rules.size(), 1)), first_size);
    Answer answer = ask(set);
    while (answer == Answer::solved && set.size() < neighbourhood && grow(set)) answer = ask(set);
    return answer == Answer::refuted;
  }

 private:
  bool has_time() { return work_ < budget_ && !job_.control.should_stop(); }

  /// The likeliest fault of a conflict: its last dimension, or else its last member.
  [[nodiscard]] Index dimension_of(const Set& set) const {
    const auto last =
        std::find_if(set.rbegin(), set.rend(), [&](Index k) { return has_value(model_.constraints[k].type); });
    return last != set.rend() ? *last : set.back();
  }

  [[nodiscard]] Set rest() const {
    Set set;
    for (Index index = 0; index < count(aside_); ++index) {
      if (aside_[index] == 0) set.push_back(index);
    }
    return set;
  }

  Verdict solve(const Model& part, const Placement& start, Purpose purpose = Purpose::verdict) {
    // Tracking a long chain to where it snaps costs far more than this proof.
    Verdict verdict = find_short_chain(part, job_.allowed)
                          ? Verdict{{.placement = start}, true}
                          : recover(part, start, track(part, start, job_), purpose, job_);
    work_ += (verdict.best.solved ? 1L : verdict.refuted ? 10L : 400L) * (count(part.constraints) + 20);
    return verdict;
  }

  /// With its placement as one of the whole model.
  Verdict solve_rest() {
    const Subproblem part = cutter_.cut(model_, drawing_, rest(), true);
    Verdict verdict = solve(part.model, part.model.drawing);
    Placement placement = drawing_;
    part.put_back(model_, verdict.best.placement, placement);
    verdict.best.placement = std::move(placement);
    return verdict;
  }

  Answer ask(std::span<const Index> set, Purpose purpose = Purpose::verdict) {
    const Subproblem part = cutter_.cut(model_, drawing_, set, true);
    const Verdict verdict = solve(part.model, part.model.drawing, purpose);
    return verdict.best.solved ? Answer::solved : verdict.refuted ? Answer::refuted : Answer::unknown;
  }

  /// Doubles a set by the nearest constraints that are not aside. False if it reaches no more.
  bool grow(Set& set) {
    const std::size_t size = set.size();
    set = cutter_.nearest(model_, set, std::max(first_size, 2 * size), aside_);
    return set.size() > size && !job_.control.should_stop();
  }

  bool solves_on_branch(std::span<const Index> set) {
    const Subproblem part = cutter_.cut(model_, drawing_, set, true);
    const Tracked tried = track(part.model, part.model.drawing, job_);
    work_ += (tried.solved ? 4L : 40L) * (count(part.model.constraints) + 20);
    return tried.solved && keeps_sides(part.model, part.model.drawing, tried);
  }

  /// Grows a set until it does not solve on the drawn branch, and drops what that can do without. Empty if it solves.
  Set suspects_from(Set set, bool is_minimal) {
    for (; solves_on_branch(set); is_minimal = false) {
      if (!grow(set)) return {};
    }
    for (std::size_t run = (set.size() + 1) / 2; !is_minimal && has_time(); run = (run + 1) / 2) {
      for (std::size_t end = set.size(); end > 0 && has_time(); end -= std::min(run, end)) {
        Set smaller = without_run(set, end, run);
        if (!smaller.empty() && !solves_on_branch(smaller)) set = std::move(smaller);
      }
      is_minimal = run <= 1;
    }
    return set;
  }

  [[nodiscard]] bool is_aside(Index rule) const { return rule < count(aside_) && aside_[rule] != 0; }

  /// Without any one member it is an open chain, which has a solution unless arcs tie its points together.
  bool take_short_chain() {
    std::optional<ShortChain> chain = find_short_chain(model_, job_.allowed, aside_);
    if (!chain) return false;
    const Model part = cutter_.cut(model_, drawing_, chain->members, true).model;
    if (!std::ranges::all_of(part.objects, is_point_or_segment)) return shrink(chain->members, Answer::refuted);
    found_.sets.push_back(std::move(chain->members));
    faults_.push_back(chain->bar);
    return true;
  }

  /// Looks around each unmet rule in turn: some are only on the wrong side, or hard, and no part of a conflict.
  bool find_one(const Verdict& verdict) {
    if (take_short_chain()) return true;
    std::vector<char> tried(model_.rule_limit(), 0);
    int dead_ends = 0;
    for (const Index seed : unmet_rules(model_, verdict.best.placement, job_.allowed)) {
      if (is_aside(seed) || tried[seed] != 0 || !has_time()) continue;
      Set set = cutter_.nearest(model_, {&seed, 1}, first_size, aside_);
      Answer answer = ask(set);
      while (answer == Answer::solved && grow(set)) answer = ask(set);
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
  bool shrink(Set& set, Answer answer, Purpose purpose = Purpose::verdict) {
    bool minimal = false;
    for (std::size_t run = std::max<std::size_t>(set.size() / 2, 1); !minimal && has_time(); run = (run + 1) / 2) {
      bool doubt = false;
      bool dropped = false;
      std::size_t end = set.size();
      for (; end > 0 && has_time(); end -= std::min(run, end)) {
        Set smaller = without_run(set, end, run);
        Answer tried = ask(smaller, purpose);
        const bool decides_minimality =
            run == 1 && answer == Answer::refuted && set.size() <= 24 && purpose != Purpose::glance;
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
    faults_.push_back(dimension_of(set));
    found_.minimal = found_.minimal && minimal;
    return true;
  }

  void find_repairs() {
    Set asides = faults_;
    std::erase_if(asides, [&](Index index) { return !is_aside(index); });
    std::vector<char> done(aside_.size(), 0);
    for (std::size_t place = 0; place < found_.sets.size(); ++place) {
      const Set& set = found_.sets[place];
      // The budget does not last for all members of a large set, so there the likeliest fault goes first.
      Set order = set;
      if (set.size() > neighbourhood) order.insert(order.begin(), faults_[place]);
      for (const Index index : order) {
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
        if (const std::optional<double> value = nearest_value(index, set)) found_.repairs.emplace_back(index, *value);
        std::ranges::fill(aside_, 0);
      }
    }
  }

  /// Solves without the dimension, reads it there, and moves it towards the value asked for as far as that solves.
  /// In a large figure, it solves only the conflict and what is near it.
  std::optional<double> nearest_value(Index index, const Set& conflict) {
    aside_[index] = 0;
    Set set{index};
    std::size_t most = largest_small_figure;
    if (model_.constraints.size() > most) {
      std::ranges::copy_if(conflict, std::back_inserter(set), [&](Index other) { return !is_aside(other); });
      most = std::max(neighbourhood, 4 * conflict.size());
    }
    set = cutter_.nearest(model_, set, most, aside_);
    std::rotate(set.begin(), set.begin() + 1, set.end());
    Model part = cutter_.cut(model_, drawing_, set, true).model;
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
      const long cost_of_failure = part.constraints.size() > largest_small_figure ? 40 : 4;
      work_ += (tried.solved ? 1 : cost_of_failure) * (count(part.constraints) + 20);
      if (tried.solved) placement = std::move(tried.placement);
      return tried.solved;
    };
    if (asked == 0 && dimension.type == ConstraintType::distance) dimension.value = 1;  // At 0 it has no reading.
    double good = lower(part, placement).readings.back();
    if (!solves(good)) return std::nullopt;
    const double probe = good + least_play * (asked - good);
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

  const Model& model_;
  const Placement drawing_;
  const Job& job_;
  SubproblemCutter& cutter_;
  std::vector<char> aside_;
  Conflicts found_;
  Set faults_;  ///< For each set that is found, the member that is likeliest to be wrong.
  long work_ = 0;
  long budget_ = most_questioning;
};

}  // namespace

Conflicts find_conflicts(const Model& model, const Verdict& whole, const Job& job) {
  SubproblemCutter cutter(model);
  return Finder(model, cutter, job).run(whole);
}

std::vector<Index> find_suspects(const Model& model, std::span<const Index> rules, const Job& job) {
  SubproblemCutter cutter(model);
  return Finder(model, cutter, job).suspects_around(rules);
}

Conflicts diagnose(const Model& model, SubproblemCutter& cutter, Index constraint, std::span<const Index> dependent,
                   bool flips, const Job& job) {
  return Finder(model, cutter, job).diagnose(constraint, dependent, flips);
}

bool refute_nearby(const Model& model, std::span<const Index> rules, const Job& job) {
  if (model.constraints.size() <= largest_small_figure || rules.empty()) return false;
  SubproblemCutter cutter(model);
  return Finder(model, cutter, job).refute_nearby(rules);
}

}  // namespace gcs::detail::tracking
