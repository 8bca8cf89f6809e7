// Prints a line with the result of solve_all for each problem file, for compare.py.
#include <cstdio>

#include <gcs/gcs.hpp>

int main(int count, char** paths) {
  for (int k = 1; k < count; ++k) std::puts(gcs::to_json(gcs::solve_all(gcs::load(paths[k]))).c_str());
}
