// The least that a batch can cost: load, solve and write each line of a file, in one loop.
#include <fstream>
#include <string>

#include <gcs/gcs.hpp>

int main(int count, char** words) {
  if (count != 3) return 2;
  std::ifstream problems(words[1]);
  std::ofstream results(words[2]);
  for (std::string line; std::getline(problems, line);) results << gcs::to_json(gcs::solve(gcs::parse(line))) << '\n';
  return results.flush() ? 0 : 1;
}
