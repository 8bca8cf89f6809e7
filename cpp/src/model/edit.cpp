#include <gcs/model/edit.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <vector>

#include <gcs/model/formulas.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/pose_fields.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

/// After this, `more` items can be added without a throw.
template <class T>
inline void make_room(std::vector<T>& items, std::size_t more = 1) {
  if (items.size() + more > items.capacity()) items.reserve(std::max(items.size() + more, 2 * items.capacity()));
}

/// It is the last step of an addition that can throw.
Index register_id(Ids& ids, std::string_view id, std::uint64_t tag) {
  check_id(id);
  if (!ids.add(id, tag)) refuse({"this id is used twice; each must be different."});
  return count(ids) - 1;
}

/// `prefix` is the name of a kind, or shorter.
std::string unused_id(const Ids& ids, std::string_view prefix, Index number) {
  std::array<char, 32> text{};
  char* const digits = std::ranges::copy(prefix, text.data()).out;
  while (true) {
    const std::string_view id(text.data(), std::to_chars(digits, text.data() + text.size(), number++).ptr);
    if (ids.find(id) == none) return std::string(id);
  }
}

/// For an id that is not there as it is written.
Index find_trimmed(const Ids& ids, std::string_view id, std::string_view what) {
  const Index found = ids.find(trimmed(id));
  if (found != none) return found;
  const std::vector<std::string_view> names(ids.all().begin(), ids.all().end());
  refuse({"there is no ", what, " ", in_quotes(id), ".", suggestion(id, names)});
}

inline Index find(const Ids& ids, std::string_view id, std::string_view what) {
  const Index found = ids.find(id);
  return found != none ? found : find_trimmed(ids, id, what);
}

/// Refuses to remove an object that something else names.
void check_unused(const Model& model, Index object) {
  constexpr std::size_t most_named = 10;
  std::string users;
  std::size_t total = 0;
  const auto note = [&](std::string_view what, const std::string& id) {
    if (++total <= most_named) users += join({users.empty() ? "" : ", ", what, in_quotes(id)});
  };
  for (Index i = 0; i < count(model.objects); ++i) {
    if (model.objects[i].body == object || std::ranges::count(model.objects[i].parts, object) > 0)
      note("object ", model.object_ids[i]);
  }
  for (Index i = 0; i < count(model.constraints); ++i) {
    if (model.constraints[i].at == object || std::ranges::count(model.operands[i], object) > 0) {
      note("constraint ", model.constraint_ids[i]);
    }
  }
  if (total == 0) return;
  if (total > most_named) users += join({" and ", std::to_string(total - most_named), " more"});
  refuse({object_place(model.object_ids[object], kind_of(model.type(object)).name), "it is used by ", users,
          ". Remove those first."});
}

}  // namespace

Index append_object(Model& model, std::string_view id, Object object, std::span<const double> numbers,
                    std::uint64_t tag) {
  make_room(model.objects);
  make_room(model.drawing, numbers.size());
  const Index index = register_id(model.object_ids, id, tag);
  object.place = count(model.drawing);
  model.objects.push_back(std::move(object));
  for (const double number : numbers) model.drawing.push_back(number);
  return index;
}

Index append_constraint(Model& model, std::string_view id, const Constraint& constraint, std::span<const Index> on,
                        std::uint64_t tag) {
  if (model.formulas && cell_of(model, id) != nullptr && cell_of(model, id)->constraint == none) {
    refuse({"a variable has this name; variables and constraints share one set of names."});
  }
  make_room(model.constraints);
  make_room(model.operands.items, on.size());
  make_room(model.operands.ends);
  const Index index = register_id(model.constraint_ids, id, tag);
  model.constraints.push_back(constraint);
  for (const Index object : on) model.operands.add(object);
  model.operands.close();
  model.next_number = std::max(model.next_number, index) + 1;
  return index;
}

std::string new_constraint_id(const Model& model) {
  for (Index number = std::max(model.next_number, count(model.constraints));; ++number) {
    std::string id = unused_id(model.constraint_ids, "c", number);
    if (cell_of(model, id) == nullptr) return id;
  }
}

Index add_object(Model& model, std::string_view id, Object object, std::span<const double> numbers, std::uint64_t tag) {
  const char* type = kind_of(object.type).name;
  const std::string name = id.empty() ? unused_id(model.object_ids, type, count(model.objects)) : std::string(id);
  return located([&] { return object_place(name, type); },
                 [&] {
                   check_type(model.dim, object.type);
                   check_drawing(model.dim, object.type, numbers);
                   check_parts(model, object);
                   check_member(model, object, numbers);
                   return append_object(model, name, std::move(object), numbers, tag);
                 });
}

Index add_constraint(Model& model, std::string_view id, const Constraint& constraint, std::span<const Index> on,
                     std::uint64_t tag) {
  const std::string name = id.empty() ? new_constraint_id(model) : std::string(id);
  return located([&] { return constraint_place(name, kind_of(constraint.type).name); },
                 [&] {
                   check_operands(model, constraint.type, on);
                   check_settings(model, constraint, on);
                   return append_constraint(model, name, constraint, on, tag);
                 });
}

void remove_constraint(Model& model, Index constraint) {
  remove_cell(model, std::string(model.constraint_ids[constraint]));
  // A default id that had to skip taken numbers is above next_number.
  const std::string& id = model.constraint_ids[constraint];
  const bool is_numbered =
      id.size() > 1 && id.size() < 10 && id[0] == 'c' && id.find_first_not_of("0123456789", 1) == std::string::npos;
  const Index after = is_numbered ? std::stoi(id.substr(1)) + 1 : 0;
  model.constraint_ids.erase(constraint);
  model.next_number = std::max({model.next_number, after, count(model.constraints)});
  const auto erase = [&](auto& items) { items.erase(items.begin() + constraint); };
  erase(model.constraints);
  renumber_cells(model, constraint);

  Lists<>& operands = model.operands;
  const Index size = count(operands[constraint]);
  const auto first = operands.items.begin() + operands.start(constraint);
  operands.items.erase(first, first + size);
  erase(operands.ends);
  for (Index later = constraint; later < operands.size(); ++later) operands.ends[later] -= size;
}

void remove_object(Model& model, Index object) {
  check_unused(model, object);
  model.object_ids.erase(object);
  const Index place = model.objects[object].place;
  const int size = placement_size(model.type(object), model.dim);
  model.drawing.erase(model.drawing.begin() + place, model.drawing.begin() + place + size);
  model.objects.erase(model.objects.begin() + object);

  const auto renumber = [&](Index& other) { other -= other > object ? 1 : 0; };
  for (Index later = object; later < count(model.objects); ++later) model.objects[later].place -= size;
  for (Object& other : model.objects) {
    std::ranges::for_each(other.parts, renumber);
    renumber(other.body);
  }
  for (Constraint& constraint : model.constraints) renumber(constraint.at);
  std::ranges::for_each(model.operands.items, renumber);
}

void set_value(Model& model, Index constraint, double value) {
  if (model.formulas && cell_of(model, model.constraint_ids[constraint]) != nullptr) {
    return set_value(model, model.constraint_ids[constraint], value);
  }
  Constraint changed = model.constraints[constraint];
  const std::span<const Index> on = model.operands[constraint];
  changed.value = value;
  if (!has_facing(model, changed, on)) changed.facing = 0;  // An angle that has left 0 or 180.
  located([&] { return constraint_place(model, constraint); },
          [&] {
            if (!has_value(changed.type)) refuse({"it has no value to change."});
            check_settings(model, changed, on);
          });
  model.constraints[constraint] = changed;
}

std::string constraint_place(const Model& model, Index constraint) {
  const ConstraintType type = as_written(model, constraint).constraint.type;
  return constraint_place(model.constraint_ids[constraint], kind_of(type).name);
}

Index find_object(const Model& model, std::string_view id) { return find(model.object_ids, id, "object"); }

Index find_constraint(const Model& model, std::string_view id) { return find(model.constraint_ids, id, "constraint"); }

}  // namespace gcs::detail
