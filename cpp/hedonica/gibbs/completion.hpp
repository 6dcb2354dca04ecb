#pragma once

#include "hedonica/gibbs/rows.hpp"

namespace hedonica::gibbs {

/// Fills in a parcel's empty and mismeasured cells in many likely ways, from the population and the
/// parcel's other cells. Every parcel gets the same random numbers, so its value is its own affair.
class Completer {
public:
    static constexpr Index ways = 64;

    explicit Completer(const Predictor& fitted);

    /// Completes `ways` copies of one parcel, from row `first` on. `missing` is by covariate.
    void complete(const std::vector<bool>& missing, Rows& rows, Index first) const;

private:
    /// The z that a parcel has on record, and how they bear on all its true ones.
    struct Known {
        std::vector<int> covariates;
        Vector z;
        Matrix precision;
        Matrix gain;
        Matrix root;  ///< of the covariance that is left
    };

    [[nodiscard]] Known known_numbers(const std::vector<bool>& missing, const Rows& rows,
                                      Index row) const;
    /// Those of the population in which a row has a one.
    [[nodiscard]] std::vector<int> columns_of(const Rows& rows, Index row) const;
    [[nodiscard]] Vector mean_of(const Rows& rows, Index row) const;
    [[nodiscard]] Vector surprise(const Known& known, const Vector& mean) const;
    void draw_level(int covariate, const Known& known, double uniform, Rows& rows, Index row) const;
    [[nodiscard]] Index place(int covariate) const {
        return covariates_[covariate].position - population_.dummies;
    }

    std::vector<Covariate> covariates_;
    const Population& population_;
    Matrix slopes_;  ///< Bᵀ
    Matrix covariance_;
    /// By context, the mean and covariance of its effect, for a row whose level is not known.
    std::vector<std::pair<Vector, Matrix>> unknown_;
    Matrix normals_;   ///< by z and way
    Matrix uniforms_;  ///< by covariate and way, one in each stratum
};

}  // namespace hedonica::gibbs
