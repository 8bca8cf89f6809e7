#include <gcs/model/edit.hpp>

#include <algorithm>
#include <vector>

#include <gcs/model/kinds.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

using IndexById = std::unordered_map<std::string, Index>;

/// After this, `more` items can be added without a throw.
template <class T>
void make_room(std::vector<T>& items, std::size_t more = 1) {
  if (items.size() + more > items.capacity()) items.reserve(std::max(items.size() + more, 2 * items.capacity()));
}

/// It is the last step of an addition that can throw.
Index register_id(IndexById& by_id, std::vector<std::string>& ids, std::string_view id) {
  check_id(id);
  std::string name(id);
  make_room(ids);
  if (!by_id.try_emplace(name, count(ids)).second) refuse({"this id is used twice; each must be different."});
  ids.push_back(std::move(name));
  return count(ids) - 1;
}

std::string unused_id(const IndexById& by_id, std::string_view prefix, Index number) {
  while (true) {
    std::string id = join({prefix, std::to_string(number++)});
    if (!by_id.contains(id)) return id;
  }
}

Index find(const IndexById& by_id, const std::vector<std::string>& ids, std::string_view id, std::string_view what) {
  auto found = by_id.find(std::string(id));
  if (found == by_id.end()) found = by_id.find(std::string(trimmed(id)));
  if (found != by_id.end()) return found->second;
  const std::vector<std::string_view> names(ids.begin(), ids.end());
  refuse({"there is no ", what, " ", in_quotes(id), ".", suggestion(id, names)});
}

}  // namespace

Index append_object(Model& model, std::string_view id, Object object, std::span<const double> numbers,
                    std::uint64_t tag) {
  make_room(model.objects);
  make_room(model.object_tags);
  make_room(model.drawing, numbers.size());
  const Index index = register_id(model.object_by_id, model.object_ids, id);
  object.place = count(model.drawing);
  model.objects.push_back(object);
  model.object_tags.push_back(tag);
  model.drawing.insert(model.drawing.end(), numbers.begin(), numbers.end());
  return index;
}

Index append_constraint(Model& model, std::string_view id, const Constraint& constraint, std::span<const Index> on,
                        std::uint64_t tag) {
  make_room(model.constraints);
  make_room(model.constraint_tags);
  make_room(model.operands.items, on.size());
  make_room(model.operands.ends);
  const Index index = register_id(model.constraint_by_id, model.constraint_ids, id);
  model.constraints.push_back(constraint);
  model.constraint_tags.push_back(tag);
  for (const Index object : on) model.operands.add(object);
  model.operands.close();
  model.next_number = std::max(model.next_number, index) + 1;
  return index;
}

std::string new_constraint_id(const Model& model) {
  return unused_id(model.constraint_by_id, "c", std::max(model.next_number, count(model.constraints)));
}

Index add_object(Model& model, std::string_view id, Object object, std::span<const double> numbers, std::uint64_t tag) {
  const char* type = kind_of(object.type).name;
  const std::string name = id.empty() ? unused_id(model.object_by_id, type, count(model.objects)) : std::string(id);
  return located([&] { return object_place(name, type); },
                 [&] {
                   check_type(model.dim, object.type);
                   check_drawing(model.dim, object.type, numbers);
                   check_parts(model, object);
                   return append_object(model, name, object, numbers, tag);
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
  // A default id that had to skip taken numbers is above next_number.
  const std::string& id = model.constraint_ids[constraint];
  if (id.size() > 1 && id.size() < 10 && id[0] == 'c' && id.find_first_not_of("0123456789", 1) == std::string::npos) {
    model.next_number = std::max(model.next_number, std::stoi(id.substr(1)) + 1);
  }
  model.next_number = std::max(model.next_number, count(model.constraints));
  model.constraint_by_id.erase(id);
  for (auto& [name, index] : model.constraint_by_id) {
    if (index > constraint) --index;
  }
  const auto erase = [&](auto& items) { items.erase(items.begin() + constraint); };
  erase(model.constraints);
  erase(model.constraint_ids);
  erase(model.constraint_tags);

  Lists<>& operands = model.operands;
  const Index size = count(operands[constraint]);
  const auto first = operands.items.begin() + operands.start(constraint);
  operands.items.erase(first, first + size);
  erase(operands.ends);
  for (Index later = constraint; later < operands.size(); ++later) operands.ends[later] -= size;
}

void set_value(Model& model, Index constraint, double value) {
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
  return constraint_place(model.constraint_ids[constraint], kind_of(model.constraints[constraint].type).name);
}

Index find_object(const Model& model, std::string_view id) {
  return find(model.object_by_id, model.object_ids, id, "object");
}

Index find_constraint(const Model& model, std::string_view id) {
  return find(model.constraint_by_id, model.constraint_ids, id, "constraint");
}

}  // namespace gcs::detail
