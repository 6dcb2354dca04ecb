#pragma once

#include "hedonica/screening/sales_view.hpp"

namespace hedonica::screening {

/// A quick, robust additive model of log price, the same whichever method is to be fitted. Its
/// terms are the recipe's numbers and categories, the date and the nearest sales, and it is fitted
/// by backfitting with Huber-like weights. Category and location effects are leave-one-out.
/// bench/reference/screening.py has the same model in NumPy.
class Pilot {
public:
    /// `initial_weights` is by row. `masked` lists, for each variable, the rows whose value is
    /// suspect. They are fitted as if they had the median value.
    Pilot(const SalesView& sales, std::vector<double> prior_weight,
          const std::vector<std::vector<int>>& masked, Workers& workers);

    /// Whether there are enough sales to tell an unusual price from a usual one.
    static bool has_enough_sales(const SalesView& sales);

    /// A variable's effect on log price at `value`, relative to its median.
    [[nodiscard]] double effect(int variable, double value) const;

    /// Accepts a masked value as real: takes its effect out of the row's residuals, and widens its
    /// sd.
    void unmask(int variable, int row, double value);

    /// By row: the residual of log price, the residual without the location effect, the sd of the
    /// former, and the weight before any robust downweighting.
    std::vector<double> residual;
    std::vector<double> before_location;
    std::vector<double> sd;
    std::vector<double> prior_weight;
    /// By row, two parts of the fitted log price: that of the date, and that of the blanks against
    /// median values.
    std::vector<double> time_effect;
    std::vector<double> blank_effect;

private:
    /// A column of the regression on numbers.
    struct Feature {
        enum class Kind : std::uint8_t { linear, saturating, zero, blank };
        int variable;  ///< -1 for the date
        Kind kind;
        double centre;
        double scale;

        [[nodiscard]] double at(double value) const;
    };

    void choose_features(const std::vector<std::vector<int>>& masked);
    void fit_regression(Workers& workers);
    void fit_category(const std::vector<int>& codes, std::vector<double>& part, bool last);
    void fit_location(Workers& workers);
    void reweight(bool last);
    void inflate_sds();
    void keep_effects(const std::vector<double>& era_effects);

    const SalesView& sales_;
    std::vector<int> rows_;
    std::vector<Feature> features_;
    Eigen::MatrixXf design_;  ///< a column for each of `rows_`
    Vector slopes_;
    /// By position in `rows_`: the current residual and weight, the fitted regression and location
    /// terms, and the variance of the estimated category effects.
    std::vector<double> errors_, weights_, linear_, location_, category_variance_;
};

}  // namespace hedonica::screening
