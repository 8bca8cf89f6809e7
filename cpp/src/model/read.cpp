// From `gcs/1` text to a Model.
#include <gcs/model/read.hpp>

#include <algorithm>
#include <limits>
#include <vector>

#include <gcs/model/definitions.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/fields.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/pose_fields.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/model/spline.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/problem.hpp>
#include <gcs/support/file.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

constexpr std::array<std::string_view, 3> axis_names{"x", "y", "z"};
constexpr std::array<std::string_view, 2> facing_names{"aligned", "opposed"};

/// There is one table for each `Kind`.
template <class Kind>
const Keywords& names_of(std::span<const Kind> kinds) {
  static const std::vector<std::string_view> names = [&] {
    std::vector<std::string_view> all;
    all.reserve(kinds.size());
    for (const Kind& kind : kinds) all.emplace_back(kind.name);
    return all;
  }();
  static const Keywords keywords(names);
  return keywords;
}

Key way_key(ObjectType type) { return atom_of(type) == Atom::plane ? Key::normal : Key::direction; }

/// The keys of each kind of object, found once.
struct ObjectKeys {
  KeySet allowed = keys({Key::type, Key::tag, Key::construction});
  std::array<Key, 2> of_parts{};
};

constexpr auto object_keys = [] {
  std::array<ObjectKeys, object_table.size()> all{};
  for (std::size_t type = 0; type < all.size(); ++type) {
    const ObjectKind& kind = object_table[type];
    KeySet& allowed = all[type].allowed;
    for (std::size_t k = 0; k < kind.part_keys.size() && kind.part_keys[k].count != 0; ++k) {
      allowed |= keys({all[type].of_parts[k] = key_named(kind.part_keys[k].name)});
    }
    if (kind.own != Atom::none) allowed |= keys({kind.own == Atom::length ? Key::radius : Key::at});
    if (kind.own == Atom::line || kind.own == Atom::plane) allowed |= keys({key_named(direction_key(kind.own))});
    allowed |= pose_keys(static_cast<ObjectType>(type));
    if (kind.shape == Shape::spline) allowed |= keys({Key::degree, Key::knots, Key::weights, Key::periodic});
  }
  return all;
}();

const ObjectKeys& keys_of(ObjectType type) { return object_keys[static_cast<std::size_t>(type)]; }

std::shared_ptr<const SplineBasis> read_basis(const Fields& fields, Index poles) {
  SplineBasis basis;
  basis.poles = poles;
  if (fields.has(Key::degree)) basis.degree = checked_degree(fields.number(Key::degree));
  if (fields.has(Key::periodic)) basis.periodic = fields.truth(Key::periodic);
  if (fields.has(Key::knots)) basis.given_knots = fields.numbers(Key::knots);
  if (fields.has(Key::weights)) basis.weights = fields.numbers(Key::weights);
  return checked_basis(std::move(basis));
}

KeySet keys_of(ConstraintType type) {
  KeySet set = keys({Key::id, Key::type, Key::on, Key::side, Key::facing, Key::tag});
  if (has_value(type)) set |= keys({Key::value, Key::reference, Key::min, Key::max});
  if (type == ConstraintType::joint) set |= keys({Key::kind});
  if (type == ConstraintType::turn) set |= keys({Key::drawn});
  if (type == ConstraintType::offset) set |= keys({Key::axis});
  if (type == ConstraintType::angle) set |= keys({Key::is_signed});
  if (type == ConstraintType::tangent) set |= keys({Key::at, Key::internal});
  if (type == ConstraintType::curvature || type == ConstraintType::perpendicular) set |= keys({Key::at});
  if (type == ConstraintType::incident) set |= keys({Key::parameter, Key::within});
  return set;
}

/// An object as its own map gives it.
struct Drawn {
  Object object;
  std::array<double, pose_size> storage;
  int size = 0;

  [[nodiscard]] std::span<const double> numbers() const { return std::span(storage).first(size); }
};

class Reader {
 public:
  Reader(const JsonDocument& document, Model& model) : document_(document), model_(model) { on_.reserve(4); }

  void read_problem() {
    const Fields top = located([] { return "the problem: "; }, [&] { return read_header(); });
    read_objects(top[Key::objects]);
    if (top.has(Key::variables)) read_variables(document_, top, model_);
    is_whole_ = true;
    if (top.has(Key::constraints)) read_constraints(top[Key::constraints]);
    bind(model_);
    if (top.has(Key::meta)) model_.meta.change() = document_.opaque_text(top[Key::meta]);
  }

  Index read_new_object(std::string_view id) {
    const JsonNode& node = document_.root();
    Drawn drawn;
    const std::uint64_t tag = in_object(node, id, [&](const Fields& fields) {
      drawn = read_drawing(fields);
      read_body(fields, drawn.object);
      read_parts(fields, drawn.object);
      return fields.tag();
    });
    return add_object(model_, id, drawn.object, drawn.numbers(), tag);
  }

  Index read_constraint(const JsonNode& node) {
    type_name_ = nullptr;
    std::optional<std::string_view> given;
    return located([&] { return document_.place(node) + constraint_place(given ? *given : default_id(), type_name_); },
                   [&] {
                     const Fields fields(document_, node);
                     if (fields.has(Key::id)) given = given_id(fields);
                     const Constraint constraint = read_meaning(fields);
                     const std::string_view id = given ? *given : default_id();
                     if (!given && is_whole_ && model_.constraint_ids.find(id) != none) {
                       refuse({"it has no \"id\", and the one that its position gives it is taken. Give it an id."});
                     }
                     if (definition_ && !is_whole_) {
                       return append_dimension(model_, id, constraint, on_, fields.tag(), std::move(*definition_));
                     }
                     const Index index = append_constraint(model_, id, constraint, on_, fields.tag());
                     if (definition_) declare(model_, id, index, std::move(*definition_));
                     return index;
                   });
  }

 private:
  /// That of the next constraint: in a file its position, and else one that has never been used.
  std::string_view default_id() {
    return own_id_ = is_whole_ ? join({"c", std::to_string(model_.constraints.size())}) : new_constraint_id(model_);
  }

  std::string_view given_id(const Fields& fields) {
    const JsonNode& node = fields[Key::id];
    if (node.kind == JsonNode::string) return document_.string(node);
    return own_id_ = fields.id(Key::id, node);
  }

  Fields read_header() {
    const JsonNode& root = document_.root();
    if (root.kind == JsonNode::list) {
      refuse({"it is a list; it must be a map, in { }. Several problems go in a .jsonl file, one on each line."});
    }
    const Fields top(document_, root);
    // First, since a newer format may have keys that this one lacks.
    if (top.has(Key::format) && !is_word(top.text(Key::format), "gcs/1")) {
      const std::string_view format = trimmed(top.text(Key::format));
      const bool newer =
          format.size() > 4 && is_word(format.substr(0, 4), "gcs/") && format[4] >= '1' && format[4] <= '9';
      top.refuse_value(Key::format, top[Key::format],
                       newer ? "\"gcs/1\". A newer format needs a newer version of this library." : "\"gcs/1\".");
    }
    top.allow_only(
        keys({Key::format, Key::dim, Key::objects, Key::constraints, Key::meta, Key::schema, Key::variables}));
    if (!top.has(Key::format)) refuse({R"("format" is missing. Add "format": "gcs/1".)"});
    check_dim(top.number(Key::dim));
    model_.dim = static_cast<int>(top.number(Key::dim));
    if (top[Key::objects].kind != JsonNode::map) {
      top.refuse_value(Key::objects, top[Key::objects], "a map from ids to objects, in { }.");
    }
    if (top.has(Key::constraints) && top[Key::constraints].kind != JsonNode::list) {
      top.refuse_value(Key::constraints, top[Key::constraints], "a list, in [ ].");
    }
    return top;
  }

  template <class Body>
  auto in_object(const JsonNode& node, std::string_view id, const Body& body) -> std::invoke_result_t<Body, Fields> {
    type_name_ = nullptr;
    return located([&] { return document_.place(node) + object_place(id, type_name_); },
                   [&] { return body(Fields(document_, node)); });
  }

  /// In two passes, since a part may come after the object that it defines.
  void read_objects(const JsonNode& map) {
    model_.objects.reserve(map.member_count());
    model_.drawing.reserve(map.member_count() * (model_.dim + 1));
    bool has_members = false;
    for (const JsonNode* key = map.first(); key != map.next(); key = key->next()->next()) {
      in_object(*key->next(), document_.string(*key), [&](const Fields& fields) {
        const Drawn drawn = read_drawing(fields);
        has_members = has_members || fields.has(Key::body);
        append_object(model_, document_.string(*key), drawn.object, drawn.numbers(), fields.tag());
      });
    }
    const JsonNode* key = map.first();
    for (Object& object : model_.objects) {
      if (kind_of(object.type).part_count() != 0) {
        in_object(*key->next(), document_.string(*key), [&](const Fields& fields) { read_parts(fields, object); });
      }
      key = key->next()->next();
    }
    if (has_members) read_members(map);
  }

  void read_body(const Fields& fields, Object& object) {
    if (fields.has(Key::body)) object.body = reference(fields, Key::body, fields[Key::body]);
  }

  /// What has no parts comes first, since a sphere or a cylinder is checked against the body of its own.
  void read_members(const JsonNode& map) {
    for (const bool has_parts : {false, true}) {
      const JsonNode* key = map.first();
      for (Object& object : model_.objects) {
        if ((object.parts[0] != none) == has_parts) {
          in_object(*key->next(), document_.string(*key), [&](const Fields& fields) {
            type_name_ = kind_of(object.type).name;
            read_body(fields, object);
            check_member(model_, object,
                         std::span(model_.drawing).subspan(object.place, placement_size(object.type, 3)));
          });
        }
        key = key->next()->next();
      }
    }
  }

  Drawn read_drawing(const Fields& fields) {
    const auto type = static_cast<ObjectType>(fields.choice(Key::type, object_names_));
    const int dim = model_.dim;
    type_name_ = kind_of(type).name;
    check_type(dim, type);
    fields.allow_only(keys_of(type).allowed);
    Drawn drawn;
    drawn.object.type = type;
    drawn.size = placement_size(type, dim);
    drawn.object.construction = fields.has(Key::construction) && fields.truth(Key::construction);
    drawn.storage.fill(std::numeric_limits<double>::quiet_NaN());
    if (fields.has(Key::at)) fields.numbers(Key::at, std::span(drawn.storage).first(dim));
    if (fields.has(way_key(type))) fields.numbers(way_key(type), std::span(drawn.storage).subspan(dim, dim));
    if (fields.has(Key::radius)) drawn.storage[0] = fields.number(Key::radius);
    if (atom_of(type) == Atom::pose) read_pose_fields(fields, type, drawn.storage);
    if (type != ObjectType::point) check_drawing(dim, type, drawn.numbers());  // Each number is checked already.
    return drawn;
  }

  void read_parts(const Fields& fields, Object& object) {
    const ObjectKind& kind = kind_of(object.type);
    type_name_ = kind.name;
    on_.clear();
    for (std::size_t k = 0; k < kind.part_keys.size() && kind.part_keys[k].count != 0; ++k) {
      const int wanted = kind.part_keys[k].count;
      const Key key = keys_of(object.type).of_parts[k];
      const JsonNode& named = fields[key];
      if (wanted == 1) {
        on_.push_back(reference(fields, key, named));
        continue;
      }
      if (named.kind != JsonNode::list || (wanted == 2 && named.member_count() != 2)) {
        fields.refuse_value(key, named,
                            wanted == 2 ? "a list of the ids of 2 points." : "a list of the ids of points.");
      }
      for (const JsonNode* node = named.first(); node != named.next(); node = node->next()) {
        on_.push_back(reference(fields, key, *node));
      }
    }
    if (kind.shape == Shape::spline) {
      object.basis = read_basis(fields, count(on_));
      object.parts = Parts::listed(on_);
    } else {
      std::ranges::copy(on_, object.parts.begin());
    }
    check_parts(model_, object);
  }

  void read_constraints(const JsonNode& list) {
    model_.constraints.reserve(list.member_count());
    model_.operands.items.reserve(2 * list.member_count() + 8);
    model_.operands.ends.reserve(list.member_count());
    for (const JsonNode* node = list.first(); node != list.next(); node = node->next()) read_constraint(*node);
  }

  /// Leaves the operands in `on_`, and a value that is no plain number in `definition_`.
  Constraint read_meaning(const Fields& fields) {
    Constraint constraint{.type = static_cast<ConstraintType>(fields.choice(Key::type, constraint_names_))};
    type_name_ = kind_of(constraint.type).name;
    fields.allow_only(keys_of(constraint.type));
    const JsonNode& on = fields[Key::on];
    if (on.kind != JsonNode::list) fields.refuse_value(Key::on, on, "a list of ids, in [ ].");
    on_.clear();
    for (const JsonNode* node = on.first(); node != on.next(); node = node->next()) {
      on_.push_back(reference(fields, Key::on, *node));
    }
    check_operands(model_, constraint.type, on_);
    if (constraint.type == ConstraintType::joint)
      constraint.joint = static_cast<std::uint8_t>(fields.choice(Key::kind, joint_names));
    constraint.is_signed = constraint.type == ConstraintType::turn;
    if (fields.has(Key::drawn)) constraint.parameter = fields.number(Key::drawn);

    definition_ = has_value(constraint.type) ? read_definition(document_, fields, constraint) : std::nullopt;
    if (fields.has(Key::within)) constraint.within = fields.truth(Key::within);
    if (constraint.type == ConstraintType::offset) {
      constraint.axis = static_cast<std::uint8_t>(fields.choice(Key::axis, std::span(axis_names).first(model_.dim)));
    }
    if (fields.has(Key::is_signed)) constraint.is_signed = fields.truth(Key::is_signed);
    if (fields.has(Key::at)) constraint.at = reference(fields, Key::at, fields[Key::at]);
    if (fields.has(Key::parameter)) constraint.parameter = fields.number(Key::parameter);
    if (fields.has(Key::facing)) constraint.facing = fields.choice(Key::facing, facing_names) == 0 ? 1 : -1;
    if (fields.has(Key::side)) constraint.side = side_from(model_, constraint, on_, fields.text(Key::side));
    if (fields.has(Key::internal)) {
      if (model_.shape(on_[0]) != model_.shape(on_[1]) || is_free_form(model_.shape(on_[0]))) {
        refuse({"\"internal\" is for two circles or two spheres. Leave it out, or use \"side\"."});
      }
      const std::int8_t side = fields.truth(Key::internal) ? -1 : 1;
      if (constraint.side == -side) refuse({R"("side" and "internal" disagree. Keep one of them.)"});
      constraint.side = side;
    }
    if (definition_ && constraint.facing != 0 && is_angular(constraint.type))
      constraint.value = 0;  // Until it is known.
    check_settings(model_, constraint, on_);
    return constraint;
  }

  Index reference(const Fields& fields, Key key, const JsonNode& node) const {
    if (node.kind == JsonNode::string) return find_object(model_, document_.string(node));
    return find_object(model_, fields.id(key, node));
  }

  const JsonDocument& document_;
  Model& model_;
  const Keywords& object_names_ = names_of(object_kinds());
  const Keywords& constraint_names_ = names_of(constraint_kinds());
  const char* type_name_ = nullptr;  ///< Of what is being read, once that is known.
  std::vector<Index> on_;
  std::string own_id_;  ///< Holds a constraint's id where the document does not.
  std::optional<Definition> definition_;
  bool is_whole_ = false;  ///< A whole problem may use a name before it defines it.
};

}  // namespace

Problem read_problem(const JsonDocument& document) {
  Problem problem;
  Reader(document, mutable_model_of(problem)).read_problem();
  return problem;
}

Index read_object(Model& model, std::string_view id, const JsonDocument& document) {
  return Reader(document, model).read_new_object(id);
}

Index read_constraint(Model& model, const JsonDocument& document) {
  return Reader(document, model).read_constraint(document.root());
}

Index read_object(Model& model, std::string_view id, std::string_view json) {
  const FloatEnvironment environment;
  return read_object(model, id, JsonDocument(json, Limits().max_depth));
}

Index read_constraint(Model& model, std::string_view json) {
  const FloatEnvironment environment;
  return read_constraint(model, JsonDocument(json, Limits().max_depth));
}

}  // namespace gcs::detail

namespace gcs {

Problem parse(std::string_view text, const Limits& limits) {
  const detail::FloatEnvironment environment;
  detail::check_size(text.size(), limits.max_bytes);
  return detail::read_problem(detail::JsonDocument(text, limits.max_depth, detail::opaque_key));
}

Problem load(const std::string& path, const Limits& limits) {
  return detail::located([&] { return (detail::is_utf8(path) ? path : detail::in_quotes(path)) + ": "; },
                         [&] { return parse(detail::read_file(path, limits.max_bytes), limits); });
}

}  // namespace gcs
