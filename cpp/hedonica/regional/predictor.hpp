#pragma once

#include "hedonica/regional/panel.hpp"

namespace hedonica::regional {

/// The coefficients of equation (3) in one class: growth, the gap to the benchmark, the region's
/// own price, and output. Those that a model does not use are zero.
inline constexpr int class_terms = 4;
inline constexpr int max_classes = 20;

/// What forecasts add to the paper's model. A model without it forecasts as the paper does.
struct Adjustments {
    double persistence = 0;          ///< the errors' correlation from one period to the next
    double common = 0;               ///< their correlation between regions
    double model_weight = 1;         ///< the weight of the model's forecast, against no change
    std::vector<double> last_error;  ///< by region
    /// By factor and region: what is added to a least-squares loading to shrink it towards the
    /// mean.
    std::vector<double> shrinkage;

    [[nodiscard]] bool empty() const { return last_error.empty(); }
};

struct Predictor {
    Panel panel;
    std::vector<double> coefficients;  ///< by term and class
    std::vector<double> covariance;    ///< of those; empty if the information is singular
    std::vector<double> membership;    ///< by class and region
    std::vector<double> variance;      ///< by region
    Adjustments adjustments{};

    [[nodiscard]] Index classes() const { return std::ssize(coefficients) / class_terms; }
};

/// Whether all sizes agree and all positions are in range, so that forecasting is safe.
bool is_sound(const Predictor& fitted, const Recipe& recipe);

}  // namespace hedonica::regional
