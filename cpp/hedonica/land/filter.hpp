#pragma once

#include "hedonica/land/predictor.hpp"
#include "hedonica/land/sums.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::land {

/// What one period adds to the likelihood of its one-step errors ν, whose covariance is F.
struct Innovation {
    double quadratic = 0;        ///< νᵀF⁻¹ν
    double log_determinant = 0;  ///< log |F|
    double freedom = 0;          ///< the sales, less the columns first seen in the period
};

/// A period's shadow prices.
struct Estimate {
    Vector mean;
    Matrix covariance;
    double leverage = 0;  ///< the sum of its sales' leverages
};
using Path = std::vector<Estimate>;

/// The largest sd that a shadow price may have, in units of `Scales::unit`.
inline constexpr double ceiling = 10;

/// Inverts the rows and columns `at`, with zeros for the others.
Inverted invert_covariance(const Matrix& covariance, std::span<const int> at);

/// The paper's equations 10 to 13 in information form, which never builds F:
///
///     Ω = diag(δ_L P_LL⁻¹, δ_S P_SS⁻¹) + ZᵀZ/σ²,    P = Ω⁻¹,    a += P Zᵀ(y - Z a)/σ².
///
/// It departs from the paper in two ways. A column starts with no information, in the period
/// of the first sale that has it. And Ω has a floor, so that a rarely seen column's variance stays
/// finite: no combination of shadow prices may be less certain than ten times a typical price.
class Filter {
public:
    Filter(const Settings& settings, Index land_columns, Index columns);

    /// Resumes from a predictor's last period.
    explicit Filter(const Predictor& fitted);

    /// Takes its a₀ and P₀ from the first periods together. Once equation 13 has dropped the
    /// covariance between the components, an error in the split fades very slowly, so one
    /// period's sales are a poor start.
    void start(std::span<const Sums> periods);

    Innovation advance(const Sums& sales);

    /// Combines this period's estimate with the prediction of a backward filter that has reached
    /// the next period.
    void merge(const Filter& later);

    [[nodiscard]] const Vector& mean() const { return mean_; }
    [[nodiscard]] const Matrix& covariance() const { return covariance_; }
    [[nodiscard]] const Scales& scales() const { return scales_; }

private:
    /// The columns seen so far, from `begin` to `end`.
    [[nodiscard]] std::vector<int> seen(Index begin, Index end) const;

    /// Ω before a period's sales, and the log of its determinant over the columns seen.
    [[nodiscard]] std::pair<Matrix, double> discounted() const;

    /// Sets P from Ω, and returns log |Ω|.
    double set_covariance(const Matrix& information);

    Settings settings_;
    Index land_columns_;
    Vector mean_;
    Matrix covariance_;
    Scales scales_;
};

/// Runs the paper's filter over periods that follow the predictor's last, and adds to its scales.
Path run_filter(Predictor& fitted, std::span<const Sums> periods, Workers& workers);

}  // namespace hedonica::land
