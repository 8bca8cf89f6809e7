// How a Problem shares its Model, and what it tells about it.
#include <gcs/problem.hpp>

#include <atomic>
#include <utility>

#include <gcs/model/edit.hpp>
#include <gcs/model/formulas.hpp>
#include <gcs/model/handles.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/text.hpp>

namespace gcs {

using detail::index_of;
using detail::Model;
using detail::model_of;
using detail::mutable_model_of;

static_assert(PointRef::accepts == detail::any::point && FlatRef::accepts == detail::any::flat &&
              LineRef::accepts == detail::any::line && SegmentRef::accepts == detail::any::segment &&
              RoundRef::accepts == detail::any::round && CircleRef::accepts == detail::any::circle &&
              SphereRef::accepts == detail::any::sphere && CylinderRef::accepts == detail::any::cylinder &&
              CurveRef::accepts == detail::any::curve && EllipseRef::accepts == detail::any::ellipse &&
              SplineRef::accepts == detail::any::spline && ObjectRef::accepts == detail::any::object);

struct Problem::Shared {
  Model model;
  std::atomic<std::size_t> holders = 1;

  void release() {
    if (--holders == 0) delete this;
  }
};

namespace detail {

const Model& model_of(const Problem& problem) noexcept { return problem.shared_->model; }

Model& mutable_model_of(Problem& problem) {
  if (problem.shared_->holders > 1) {
    std::exchange(problem.shared_, new Problem::Shared{problem.shared_->model})->release();
  }
  return problem.shared_->model;
}

Problem make_problem(Model model) {
  Problem problem;
  mutable_model_of(problem) = std::move(model);
  return problem;
}

namespace {

/// A handle without a stamp is only a position.
Index current_index(const Ids& ids, Index index, std::uint32_t stamp, std::string_view what) {
  if (stamp != 0) index = ids.with_serial(stamp - 1);
  if (index < 0 || index >= count(ids))
    refuse({"the handle of ", what, " is empty, or belongs to another problem, or what it stood for is removed."});
  return index;
}

}  // namespace

Index index_of(const Model& model, ObjectRef object, unsigned accepts) {
  const Index index = current_index(model.object_ids, object.index, object.stamp, "an object");
  if ((types_of(model.type(index)) & accepts) == 0)
    refuse({"the handle of an object is empty, or belongs to another problem."});
  return index;
}

Index index_of(const Model& model, ConstraintRef constraint) {
  return current_index(model.constraint_ids, constraint.index, constraint.stamp, "a constraint");
}

ObjectRef object_handle(const Model& model, Index object) { return {object, model.object_ids.serial(object) + 1}; }

ConstraintRef constraint_handle(const Model& model, Index constraint) {
  return {constraint, model.constraint_ids.serial(constraint) + 1};
}

}  // namespace detail

Problem::Problem(int dim) {
  detail::check_dim(dim);
  shared_ = new Shared;
  shared_->model.dim = dim;
}

Problem::Problem(const Problem& other) noexcept : shared_(other.shared_) { ++shared_->holders; }

Problem& Problem::operator=(const Problem& other) noexcept {
  if (this != &other) {
    Problem copy(other);
    std::swap(shared_, copy.shared_);
  }
  return *this;
}

Problem::~Problem() { shared_->release(); }

int Problem::dim() const noexcept { return shared_->model.dim; }

std::size_t Problem::object_count() const noexcept { return shared_->model.objects.size(); }

std::size_t Problem::constraint_count() const noexcept { return shared_->model.constraints.size(); }

ObjectRef Problem::find(std::string_view id, unsigned accepts) const {
  const Model& model = shared_->model;
  const detail::Index index = detail::find_object(model, id);
  if ((detail::types_of(model.type(index)) & accepts) == 0) {
    detail::refuse({detail::in_quotes(id), " is ", detail::with_article(model.type(index)),
                    ", which this type of handle cannot stand for."});
  }
  return object_handle(model, index);
}

ConstraintRef Problem::constraint(std::string_view id) const {
  return constraint_handle(shared_->model, detail::find_constraint(shared_->model, id));
}

std::string Problem::id(ObjectRef object) const { return shared_->model.object_ids[index_of(shared_->model, object)]; }

std::string Problem::id(ConstraintRef constraint) const {
  return shared_->model.constraint_ids[index_of(shared_->model, constraint)];
}

std::uint64_t Problem::tag(ObjectRef object) const {
  return shared_->model.object_ids.tag(index_of(shared_->model, object));
}

std::uint64_t Problem::tag(ConstraintRef constraint) const {
  return shared_->model.constraint_ids.tag(index_of(shared_->model, constraint));
}

const char* Problem::type(ObjectRef object) const {
  return kind_of(shared_->model.type(index_of(shared_->model, object))).name;
}

const char* Problem::type(ConstraintRef constraint) const {
  return kind_of(as_written(shared_->model, index_of(shared_->model, constraint)).constraint.type).name;
}

std::vector<ObjectRef> Problem::operands(ConstraintRef constraint) const {
  const Model& model = model_of(*this);
  std::vector<ObjectRef> objects;
  for (const detail::Index object : as_written(model, index_of(model, constraint)).on)
    objects.push_back(object_handle(model, object));
  return objects;
}

std::optional<double> Problem::value(ConstraintRef constraint) const {
  const detail::Constraint& found = shared_->model.constraints[index_of(shared_->model, constraint)];
  return has_value(found.type) ? std::optional(found.value) : std::nullopt;
}

std::string Problem::meta() const { return shared_->model.meta ? *shared_->model.meta : ""; }

void Problem::set_tag(ObjectRef object, std::uint64_t tag) {
  Model& model = mutable_model_of(*this);
  model.object_ids.set_tag(index_of(model, object), tag);
}

void Problem::set_tag(ConstraintRef constraint, std::uint64_t tag) {
  Model& model = mutable_model_of(*this);
  model.constraint_ids.set_tag(index_of(model, constraint), tag);
}

}  // namespace gcs
