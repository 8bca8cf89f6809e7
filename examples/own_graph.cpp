// Over-Rigid and the separators on a graph of one's own. There is nothing to link:
//   c++ -std=c++20 -I PREFIX/include own_graph.cpp
#include <iostream>
#include <string>

#include <boost/graph/adjacency_list.hpp>

#include <gcs/graph/algorithms.hpp>

namespace {

struct Point {
  char name = '?';
  int freedoms = 2;
};
struct Bar {
  int equations = 1;
};
using Framework = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, Point, Bar>;
using Points = gcs::graph::Vertices<Framework>;

std::string names(const Framework& framework, const Points& points) {
  std::string text;
  for (const auto point : points) text += framework[point].name;
  return text;
}

}  // namespace

int main() {
  // A square with both diagonals, and a point on two more bars.
  Framework framework;
  for (const char name : std::string("ABCDE")) add_vertex({name}, framework);
  for (const char* bar : {"AB", "BC", "CD", "DA", "AC", "BD", "CE", "DE"})
    add_edge(bar[0] - 'A', bar[1] - 'A', framework);

  const auto freedoms = get(&Point::freedoms, framework);
  const auto equations = get(&Bar::equations, framework);
  const auto dor = [](const Points& points) { return points.size() == 1 ? 2 : 3; };
  const auto warm = gcs::graph::minimal_over_rigid(framework, freedoms, equations, dor);
  const auto by_boost = gcs::graph::over_rigid<gcs::graph::BoostFlow>(framework, freedoms, equations, dor);
  const auto pairs = gcs::graph::separators(framework, 2);
  if (!warm || !by_boost || pairs.size() != 1) return 1;

  std::cout << "over-rigid: " << names(framework, *warm) << "\nseparating pair: " << names(framework, pairs[0]) << '\n';
  return names(framework, *warm) == "ABCD" && names(framework, pairs[0]) == "CD" ? 0 : 1;
}
