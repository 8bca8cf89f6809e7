#include <gcs/bodies.hpp>

#include <array>
#include <string>
#include <utility>

#include <gcs/model/edit.hpp>
#include <gcs/model/handles.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/json_writer.hpp>
#include <gcs/support/text.hpp>

namespace gcs {
namespace {

using detail::JsonWriter;

/// It is written as in a file, so that one reader checks both.
class BodyEntry {
 public:
  BodyEntry(Problem& problem, const char* type) : problem_(problem) { json_.begin_object().field("type", type); }

  BodyEntry& id(const char* key, ObjectRef object) {
    json_.field(key, problem_.id(object));
    return *this;
  }
  BodyEntry& body(const std::optional<BodyRef>& body) { return body ? id("body", *body) : *this; }
  BodyEntry& number(const char* key, double value) {
    detail::check_number(value, key);
    json_.field(key, value);
    return *this;
  }
  BodyEntry& vector(const char* key, const Coords& v) {
    json_.key(key);
    write(key, v);
    return *this;
  }
  BodyEntry& rotation(const std::array<Coords, 3>& rows) {
    json_.key("rotation").begin_array();
    for (const Coords& row : rows) write("rotation", row);
    json_.end_array();
    return *this;
  }
  BodyEntry& word(const char* key, std::string_view word) {
    json_.field(key, word);
    return *this;
  }

  template <class Ref>
  Ref object(const Label& label) {
    Ref made;
    static_cast<ObjectRef&>(made) = problem_.add_object(label.id, json_.field("tag", label.tag).end_object().take());
    return made;
  }

  ConstraintRef constraint(ObjectRef a, ObjectRef b, const Label& label) {
    json_.key("on").begin_array().value(problem_.id(a)).value(problem_.id(b)).end_array().field("tag", label.tag);
    if (!label.id.empty()) json_.field("id", label.id);
    return problem_.add_constraint(json_.end_object().take());
  }

 private:
  void write(const char* key, const Coords& v) {
    const std::array numbers{v.x, v.y, v.z};
    for (const double number : numbers) detail::check_number(number, key);
    json_.value(std::span<const double>(numbers));
  }

  detail::FloatEnvironment environment_;
  Problem& problem_;
  JsonWriter json_;
};

}  // namespace

BodyRef add_body(Problem& problem, const Pose& pose, const Label& label) {
  return BodyEntry(problem, "body").vector("at", pose.at).rotation(pose.rotation).object<BodyRef>(label);
}

FrameRef add_frame(Problem& problem, const std::optional<BodyRef>& body, const Coords& at,
                   const std::optional<Coords>& z, const std::optional<Coords>& x, const Label& label) {
  BodyEntry entry(problem, "frame");
  entry.body(body).vector("at", at);
  if (z) entry.vector("z", *z);
  if (x) entry.vector("x", *x);
  return entry.object<FrameRef>(label);
}

PointRef add_point(Problem& problem, BodyRef body, const Coords& at, const Label& label) {
  return BodyEntry(problem, "point").body(body).vector("at", at).object<PointRef>(label);
}

LineRef add_line(Problem& problem, BodyRef body, const Coords& at, const Coords& direction, const Label& label) {
  return BodyEntry(problem, "line").body(body).vector("at", at).vector("direction", direction).object<LineRef>(label);
}

PlaneRef add_plane(Problem& problem, BodyRef body, const Coords& at, const Coords& normal, const Label& label) {
  return BodyEntry(problem, "plane").body(body).vector("at", at).vector("normal", normal).object<PlaneRef>(label);
}

SphereRef add_sphere(Problem& problem, BodyRef body, PointRef center, double radius, const Label& label) {
  return BodyEntry(problem, "sphere").body(body).id("center", center).number("radius", radius).object<SphereRef>(label);
}

CylinderRef add_cylinder(Problem& problem, BodyRef body, LineRef axis, double radius, const Label& label) {
  return BodyEntry(problem, "cylinder").body(body).id("axis", axis).number("radius", radius).object<CylinderRef>(label);
}

ConstraintRef add_joint(Problem& problem, Joint kind, FrameRef f, FrameRef g, const Label& label) {
  const auto index = static_cast<std::size_t>(kind);
  if (index >= detail::joint_names.size()) detail::refuse({"there is no such kind of joint."});
  return BodyEntry(problem, "joint").word("kind", detail::joint_names[index]).constraint(f, g, label);
}

ConstraintRef add_turn(Problem& problem, FrameRef f, FrameRef g, double degrees, const Label& label) {
  return BodyEntry(problem, "turn").number("value", degrees).constraint(f, g, label);
}

ConstraintRef add_slide(Problem& problem, FrameRef f, FrameRef g, double value, const Label& label) {
  return BodyEntry(problem, "slide").number("value", value).constraint(f, g, label);
}

ConstraintRef add_distance(Problem& problem, FrameRef a, ObjectRef b, double value, const Label& label) {
  return BodyEntry(problem, "distance").number("value", value).constraint(a, b, label);
}

Pose pose_of(const Solution& solution, ObjectRef body_or_frame) {
  const detail::FloatEnvironment environment;
  const detail::Model& model = detail::model_of(solution.problem());
  const detail::Index object = index_of(model, body_or_frame, BodyRef::accepts | FrameRef::accepts);
  const detail::AtomNumbers own = in_world(model, solution.numbers(), object);
  const auto row = [&](int first) { return Coords{own[first], own[first + 1], own[first + 2]}; };
  return {row(0), {row(3), row(6), row(9)}};
}

}  // namespace gcs
