#include <algorithm>
#include <utility>

#include <gcs/rigidity/independence.hpp>
#include <gcs/rigidity/witness.hpp>

namespace gcs::detail {
namespace {

/// Appends all the rows, or none.
bool append_all(Elimination<Noisy>& elimination, const SparseRows<Noisy>& rows, double clearance) {
  const Index rank = elimination.rank();
  for (Index row = 0; row < rows.size(); ++row) {
    if (elimination.append(rows[row], clearance)) continue;
    elimination.rewind(rank);
    return false;
  }
  return true;
}

/// The gradients of the equations that are not on offer.
SparseRows<Noisy> figure_rows(const Offer& offer, const Lists<>& equations_of, Control& control) {
  SparseRows<Noisy> rows;
  for (Index origin = 0; origin < equations_of.size(); ++origin) {
    if (origin % 8192 == 0 && control.should_stop()) break;
    if (origin >= offer.first && origin < count(offer.kinematics.model.constraints)) continue;
    for (const Index equation : equations_of[origin]) offer.kinematics.add_gradient(equation, rows, std::identity());
  }
  return rows;
}

class Construction {
 public:
  Construction(const Offer& offer, Control& control)
      : offer_(offer),
        elimination_(control),
        equations_of_(equations_by_origin(model_, system_)),
        users_(system_.numbers.size()),
        columns_(system_.numbers.size(), none),
        seen_(system_.equations.size(), none) {
    for (Index origin = 0; origin < equations_of_.size(); ++origin) {
      if (origin < offer.first || origin >= count(model_.constraints)) admit(origin);
    }
  }

  /// `constraints` are those whose last object this is. False ends the choice.
  bool add(Index object, std::span<const Index> constraints) {
    open_window(object, constraints);
    for (const Index constraint : constraints) {
      if (elimination_.rank() == count(window_)) break;
      rows_.clear();
      for (const Index equation : equations_of_[constraint]) add_row(equation);
      if (!append_all(elimination_, rows_, offer_.clearance)) continue;
      admit(constraint);
      if (!offer_.take(constraint)) return false;
    }
    return true;
  }

 private:
  /// The most numbers that may move, and the most equations that one of them may be in.
  static constexpr Index window_size = 64;

  template <class Visit>
  void for_each_unknown(Index equation, Visit&& visit) const {
    for (const Term& term : system_.equations[equation]) {
      for (const Index number : {term.a, term.b, term.c, term.d}) {
        if (system_.numbers[number].unknown()) visit(number);
      }
    }
  }

  void admit(Index origin) {
    for (const Index equation : equations_of_[origin]) {
      for_each_unknown(equation, [&](Index number) {
        if (users_[number].empty() || users_[number].back() != equation) users_[number].push_back(equation);
      });
    }
  }

  void let_move(Index number) {
    if (columns_[number] != none || count(users_[number]) > window_size) return;
    columns_[number] = count(window_);
    window_.push_back(number);
  }

  /// The object may move, and so may helpers and later objects that equations tie to it.
  void open_window(Index object, std::span<const Index> constraints) {
    for (const Index number : window_) columns_[number] = none;
    window_.clear();
    offer_.kinematics.for_each_velocity(object, [&](Index number, const auto& /*velocity*/) { let_move(number); });
    std::vector<Index> equations;
    for (Index next = 0; next < count(window_); ++next) {
      for (const Index equation : users_[window_[next]]) {
        if (std::exchange(seen_[equation], object) == object) continue;
        equations.push_back(equation);
        for_each_unknown(equation, [&](Index number) {
          const Number& kind = system_.numbers[number];
          if (count(window_) < window_size && (kind.role == Role::helper || kind.owner > object)) let_move(number);
        });
      }
    }
    for (const Index constraint : constraints) {
      for (const Index equation : equations_of_[constraint]) {
        for_each_unknown(equation, [&](Index number) {
          if (system_.numbers[number].of_rule) let_move(number);
        });
      }
    }
    rows_.clear();
    for (const Index equation : equations) add_row(equation);
    elimination_.run(rows_, count(window_));
  }

  /// Its gradient by the numbers that may move.
  void add_row(Index equation) {
    gradient_.clear();
    offer_.kinematics.add_gradient(equation, gradient_, std::identity());
    for (const auto& [number, slope] : gradient_.items) {
      if (columns_[number] != none) rows_.add({columns_[number], slope});
    }
    rows_.close();
  }

  const Offer& offer_;
  const Model& model_ = offer_.kinematics.model;
  const System& system_ = offer_.kinematics.system;
  Elimination<Noisy> elimination_;
  Lists<> equations_of_;
  std::vector<std::vector<Index>> users_;  ///< For each number, the equations that hold and read it.
  std::vector<Index> window_;              ///< The numbers that may move.
  std::vector<Index> columns_;             ///< For each number, its place among those.
  std::vector<Index> seen_;                ///< For each equation, the last object whose window had it.
  SparseRows<Noisy> rows_, gradient_;
};

}  // namespace

Index count_motions(const Offer& offer, Control& control) {
  constexpr std::size_t most_passes = 50;
  const System& system = offer.kinematics.system;
  const SparseRows<Noisy> rows = figure_rows(offer, equations_by_origin(offer.kinematics.model, system), control);
  Elimination<Noisy> elimination(control);
  if (!elimination.run(rows, count(system.numbers), false, most_passes * rows.items.size()) || elimination.doubtful())
    return none;
  const auto is_own_unknown = [&](const Number& n) { return n.unknown() && !(n.of_rule && n.owner >= offer.first); };
  return static_cast<Index>(std::ranges::count_if(system.numbers, is_own_unknown)) - elimination.rank();
}

void choose_independent(const Offer& offer, Control& control) {
  const Model& model = offer.kinematics.model;
  const Lists<> equations_of = equations_by_origin(model, offer.kinematics.system);
  SparseRows<Noisy> rows = figure_rows(offer, equations_of, control);
  Elimination<Noisy> elimination(control);
  if (!elimination.run(rows, count(offer.kinematics.system.numbers))) return;
  for (Index constraint = offer.first; constraint < count(model.constraints) && !control.should_stop(); ++constraint) {
    rows.clear();
    for (const Index equation : equations_of[constraint])
      offer.kinematics.add_gradient(equation, rows, std::identity());
    if (append_all(elimination, rows, offer.clearance) && !offer.take(constraint)) return;
  }
}

void choose_by_construction(const Offer& offer, Control& control) {
  const Model& model = offer.kinematics.model;
  Lists<> last_objects;
  for (Index constraint = 0; constraint < count(model.constraints); ++constraint) {
    Index last = none;
    if (constraint >= offer.first)
      for_each_in_scope(model, constraint, [&](Index owner) { last = std::max(last, owner); });
    if (last != none) last_objects.add(last);
    last_objects.close();
  }
  const Lists<> constraints_of = transposed(last_objects, count(model.objects));
  Construction construction(offer, control);
  for (Index object = 0; object < constraints_of.size() && !control.should_stop(); ++object) {
    if (!constraints_of[object].empty() && !construction.add(object, constraints_of[object])) return;
  }
}

}  // namespace gcs::detail
