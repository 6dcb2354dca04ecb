#pragma once

#include "hedonica/regional/panel.hpp"

namespace hedonica::regional {

/// The coefficients of equation (3) in one class: growth, the gap to the benchmark, the region's
/// own price, and output. Those that a model does without are zero.
inline constexpr int class_terms = 4;
inline constexpr int max_classes = 20;

struct Predictor {
    Panel panel;
    std::vector<double> coefficients;  ///< by term and class
    std::vector<double> covariance;    ///< of those; empty if the information is singular
    std::vector<double> membership;    ///< by class and region
    std::vector<double> variance;      ///< by region

    [[nodiscard]] Index classes() const { return std::ssize(coefficients) / class_terms; }
};

/// Whether all sizes agree and all positions are in range, so that forecasting is safe.
bool is_sound(const Predictor& fitted, const Recipe& recipe);

}  // namespace hedonica::regional
