#include <algorithm>

#include <gcs/equations/context.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {

Network::Network(const Model& model, const System& system) : axes(count(model.objects)), origin(axes + 1) {
  first_ground = axes;
  equations = equation_count(model, system);
  freedoms.reserve(origin + 1);
  for (const Object& object : model.objects) freedoms.push_back(freedoms_of(object.type, model.dim));
  freedoms.push_back(full_dor(model.dim) - model.dim);
  freedoms.push_back(model.dim);

  scopes.ends.reserve(model.rule_limit());
  scopes.items.reserve(model.operands.items.size() + model.objects.size());
  const auto add = [&](Index object) { for_each_owner(model, object, [&](Index owner) { scopes.add(owner); }); };
  const auto close = [&] {
    const auto first = scopes.items.begin() + scopes.start(scopes.size());
    std::sort(first, scopes.items.end());
    scopes.items.erase(std::unique(first, scopes.items.end()), scopes.items.end());
    scopes.close();
  };
  const std::vector<Index> contacts = contact_points(model);
  for (Index index = 0; index < count(model.constraints); ++index) {
    const Constraint& constraint = model.constraints[index];
    for (const Index operand : model.operands[index]) add(operand);
    if (constraint.at != none) add(constraint.at);
    if (!contacts.empty() && contacts[index] != none) add(contacts[index]);
    if (is_tied_to_axes(constraint.type)) scopes.add(axes);
    if (tie_of(model, index) == TiedTo::origin) scopes.add(origin);
    close();
  }
  for (Index object = 0; object < axes; ++object) {
    if (model.own_equations(object) > 0) add(object);
    close();
  }
  rules_at = transposed(scopes, origin + 1);
}

}  // namespace gcs::detail
