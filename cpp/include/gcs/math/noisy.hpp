#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace gcs::detail {

/// A double, with its first-order response to three random disturbances of the inputs, each as large as their errors
/// may be. A result that is smaller than its response cannot be told from zero.
///
/// A pivot is a ratio of two minors, so this test does not depend on units, on the size of the matrix or on the order
/// of the pivots, as a fixed tolerance does. Unlike an interval, the response cancels where the errors do.
struct Noisy {
  static constexpr int samples = 3;

  double value = 0;
  std::array<double, samples> noise{};

  Noisy() = default;
  explicit Noisy(double exact) : value(exact) {}
  Noisy(double center, const std::array<double, samples>& response) : value(center), noise(response) {}

  [[nodiscard]] double spread() const { return std::max({std::abs(noise[0]), std::abs(noise[1]), std::abs(noise[2])}); }

  /// A sum also has noise of its own, well above its rounding. Terms that cancel whatever the inputs are have no
  /// response, so without it their rounding would pass for a value.
  friend Noisy operator+(const Noisy& a, const Noisy& b) {
    const double smaller = std::min(std::abs(a.value), std::abs(b.value));
    const double sum = a.value + b.value;
    Noisy result = mixed(std::abs(sum) < 0x1p-48 * smaller ? 0 : sum, 1, a, 1, b);
    std::uint64_t bits = std::bit_cast<std::uint64_t>(a.value + 0.7 * b.value + a.noise[0]);
    bits = (bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15U;
    for (double& sample : result.noise) sample += 0x1p-57 * smaller * static_cast<std::int16_t>(bits >>= 16);
    return result;
  }
  friend Noisy operator-(const Noisy& a, const Noisy& b) { return a + -b; }
  friend Noisy operator*(const Noisy& a, const Noisy& b) { return mixed(a.value * b.value, b.value, a, a.value, b); }
  friend Noisy operator*(double k, const Noisy& a) {
    return {k * a.value, {k * a.noise[0], k * a.noise[1], k * a.noise[2]}};
  }
  friend Noisy operator-(const Noisy& a) { return -1.0 * a; }
  friend Noisy square(const Noisy& a) { return a * a; }
  friend Noisy inverse(const Noisy& a) {
    const double reciprocal = 1 / a.value;
    return {reciprocal, (-reciprocal * (reciprocal * a)).noise};
  }

 private:
  static Noisy mixed(double value, double p, const Noisy& a, double q, const Noisy& b) {
    return {value, {p * a.noise[0] + q * b.noise[0], p * a.noise[1] + q * b.noise[1], p * a.noise[2] + q * b.noise[2]}};
  }
};

}  // namespace gcs::detail
