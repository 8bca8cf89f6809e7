// A spline through given points (Piegl and Tiller, The NURBS Book, 9.2.1).
#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include <gcs/model/handles.hpp>
#include <gcs/model/spline.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/problem.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>

namespace gcs {
namespace {

using namespace detail;
using Spot = std::array<double, 3>;

std::vector<Spot> spots_of(const Model& model, const std::vector<PointRef>& points) {
  std::vector<Spot> spots;
  for (const PointRef handle : points) {
    const Index point = index_of(model, handle, PointRef::accepts);
    std::copy_n(&model.drawing[model.objects[point].place], model.dim, spots.emplace_back().begin());
    if (std::isnan(spots.back()[0])) refuse({in_quotes(model.object_ids[point]), " has no \"at\". Draw it first."});
  }
  return spots;
}

/// From 0 to 1, by the roots of the chords, which keeps sharp turns from making loops. A closed curve gets one more.
std::vector<double> centripetal_parameters(const std::vector<Spot>& spots, bool closed) {
  std::vector<double> parameters{0};
  for (std::size_t k = 0; k + (closed ? 0 : 1) < spots.size(); ++k) {
    const Spot& a = spots[k];
    const Spot& b = spots[(k + 1) % spots.size()];
    const double chord = std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
    if (!(chord > 0)) refuse({"point ", std::to_string(k + 1), " and the next are drawn at one spot. Leave one out."});
    parameters.push_back(parameters.back() + std::sqrt(chord));
  }
  const double total = parameters.back();
  for (double& parameter : parameters) parameter /= total;
  return parameters;
}

/// Each knot is the mean of `degree` parameters, so that each point has a pole of its own to carry it.
std::vector<double> averaged_knots(const std::vector<double>& parameters, int degree) {
  std::vector<double> knots(degree + 1, 0.0);
  for (Index k = 1; k + degree < count(parameters); ++k) {
    knots.push_back(std::accumulate(&parameters[k], &parameters[k + degree], 0.0) / degree);
  }
  knots.insert(knots.end(), degree + 1, 1.0);
  return knots;
}

/// The poles that take the spline through `spots`. Row k of the system has its entries about column k, and wraps round
/// where the curve is periodic. B-splines are totally positive, so elimination needs no pivoting.
std::vector<Spot> interpolating_poles(const SplineBasis& basis, const std::vector<double>& parameters,
                                      std::vector<Spot> spots) {
  struct Entry {
    Index column;
    double value;
  };
  const Index size = basis.poles;
  // On a periodic spline, point k is nearest to this many poles further on.
  const Index lead = basis.periodic ? basis.degree / 2 : 0;
  std::vector<std::vector<Entry>> upper(size);
  std::vector<double> row(size, 0.0);
  std::vector<Index> columns;
  const auto add = [&](Index column, double value) {
    const auto place = std::ranges::lower_bound(columns, column, std::greater());
    if (place == columns.end() || *place != column) columns.insert(place, column);
    row[column] += value;
  };
  for (Index k = 0; k < size; ++k) {
    const SplineBasis::Blend blend = basis.blend(parameters[k], 0);
    for (int j = 0; j <= basis.degree; ++j)
      add(basis.pole(blend.first + j + size * basis.degree - lead), blend.of[0][j]);
    while (columns.back() < k) {
      const Index earlier = columns.back();
      const double factor = std::exchange(row[earlier], 0.0);
      columns.pop_back();
      for (const auto& [column, value] : upper[earlier]) add(column, -factor * value);
      for (int j = 0; j < 3; ++j) spots[k][j] -= factor * spots[earlier][j];
    }
    const double pivot = row[k];
    for (double& coordinate : spots[k]) coordinate /= pivot;
    for (const Index column : std::exchange(columns, {})) {
      const double value = std::exchange(row[column], 0.0) / pivot;
      if (column > k) upper[k].push_back({column, value});
    }
  }
  for (Index k = size - 1; k >= 0; --k) {
    for (const auto& [column, value] : upper[k]) {
      for (int j = 0; j < 3; ++j) spots[k][j] -= value * spots[column][j];
    }
  }
  std::rotate(spots.begin(), spots.end() - lead % size, spots.end());
  return spots;
}

}  // namespace

SplineRef Problem::spline_through(const std::vector<PointRef>& points, int degree, bool periodic, const Label& label) {
  const FloatEnvironment environment;
  SplineOptions options{.periodic = periodic};
  std::vector<double> parameters;
  const auto fit = [&] {
    const Index size = count(points);
    if (size < (periodic ? 3 : 2)) refuse({"it takes 2 points or more, or 3 if it is periodic."});
    options.degree = periodic ? checked_degree(degree) : std::min(checked_degree(degree), size - 1);
    const std::vector<Spot> spots = spots_of(model_of(*this), points);
    parameters = centripetal_parameters(spots, periodic);
    options.knots = periodic ? parameters : averaged_knots(parameters, options.degree);
    // Functions of even degree have their peaks between the knots.
    for (Index k = 0; periodic && degree % 2 == 0 && k < size; ++k)
      parameters[k] = (parameters[k] + parameters[k + 1]) / 2;
    return interpolating_poles(*checked_basis({options.degree, periodic, size, {}, {}, options.knots}), parameters,
                               spots);
  };
  const std::vector<Spot> spots = located([&] { return object_place(label.id, "spline"); }, fit);

  Problem changed = *this;
  const auto is_end = [&](std::size_t k) { return !periodic && (k == 0 || k + 1 == points.size()); };
  std::vector<PointRef> poles = points;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (is_end(k)) continue;
    const std::string id = label.id.empty() ? "" : label.id + ".pole" + std::to_string(k);
    poles[k] = changed.point(spots[k][0], spots[k][1], spots[k][2], id);
    changed.set_construction(poles[k]);
  }
  const SplineRef made = changed.spline(poles, options, label);
  for (std::size_t k = 0; k < points.size(); ++k) {
    const std::string id = label.id.empty() ? "" : label.id + ".fit" + std::to_string(k);
    if (!is_end(k)) changed.incident_at(points[k], made, parameters[k], id);
  }
  *this = changed;
  return made;
}

}  // namespace gcs
