#pragma once

#include "hedonica/gmrf/layout.hpp"
#include "hedonica/gmrf/observations.hpp"
#include "hedonica/gmrf/prior.hpp"
#include "hedonica/linalg/gram.hpp"

namespace hedonica::gmrf {

/// Derivatives of the restricted log-likelihood in ρ, with σ² profiled out.
struct Derivatives {
    Vector gradient;
    Matrix information;  ///< the average of the observed and expected information
    Vector dimensions;   ///< the effective degrees of freedom of each variance's term
};

/// The latent Gaussian model y = A z + e, at given variances.
///
/// Every variance is σ² exp(ρ_k): first the parcel effect's, if it is random, then each
/// penalty's. In units of σ², with C the observations' precisions and Q the prior precision,
///
///     H = Q + Aᵀ C A,    ẑ = H⁻¹ Aᵀ C y,    Var(z | y) = σ² H⁻¹,
///     -2 log p(y) = log|H| - log|Q| - log|C| + m log(2πσ²) + s / σ²,
///
/// where s = (y - Aẑ)ᵀ C (y - Aẑ) + ẑᵀ Q ẑ, and m is the number of observations minus the number of
/// unknowns with a flat prior.
class Engine {
public:
    Engine(const Layout& layout, Observations observations, std::span<const Point> places,
           Workers& workers);

    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    [[nodiscard]] const Vector& start() const { return start_; }

    /// Sets ρ and factorises H. Returns false if that fails numerically.
    [[nodiscard]] bool move_to(const Vector& rho);

    /// Replaces y and solves again, with the same factorisation.
    void set_response(Vector y);

    /// Whether a factorisation is so cheap that tight tolerances cost no noticeable time.
    [[nodiscard]] bool is_cheap() const { return factor_.symbolic().flops < 2e7; }

    void disable_shortcuts() { shortcuts_disabled_ = true; }
    /// Whether the search uses shortcuts.hpp, which pays with many variances and a large dense
    /// tail.
    [[nodiscard]] bool takes_shortcuts() const {
        return !shortcuts_disabled_ && start_.size() >= 6 && layout_.size() - layout_.head > 500 &&
               factor_.symbolic().flops > 3e8;
    }

    [[nodiscard]] const Layout& layout() const { return layout_; }
    /// Where a term's penalties begin in ρ.
    [[nodiscard]] int first_rho(int term) const { return first_rho_[term]; }
    [[nodiscard]] const Vector& rho() const { return rho_; }
    [[nodiscard]] double parcel_ratio() const { return random_parcels_ ? std::exp(rho_[0]) : 0; }
    /// The ratios exp(ρ) of one term's penalties.
    [[nodiscard]] Vector ratios(int term) const;

    /// Roughly the flops of one move_to() and one derivatives().
    [[nodiscard]] double flops_per_step() const {
        return 3 * factor_.symbolic().flops + 500.0 * static_cast<double>(data_.rows.values.size());
    }
    [[nodiscard]] double residual_df() const { return residual_df_; }
    /// The gradient in ρ of the log of noise_estimate().
    [[nodiscard]] Vector log_noise_gradient() const { return -squares_by_rho_ / sum_of_squares_; }
    [[nodiscard]] double mean_square() const { return data_.y.cwiseAbs2().mean(); }
    /// The REML estimate of σ² at the current ρ.
    [[nodiscard]] double noise_estimate() const { return sum_of_squares_ / residual_df_; }
    [[nodiscard]] double log_likelihood(double noise_variance) const;
    [[nodiscard]] double log_likelihood() const { return log_likelihood(noise_estimate()); }
    [[nodiscard]] Derivatives derivatives();

    [[nodiscard]] const Vector& mean() const { return mean_; }
    /// Sets the mean to a constrained mode, until the next move_to(). The likelihood is unaffected.
    void replace_mean(Vector mean) { mean_ = std::move(mean); }
    /// H⁻¹ on the pattern of H.
    [[nodiscard]] const Vector& inverse();
    [[nodiscard]] const Groups& pattern() const { return gram_.pattern(); }
    [[nodiscard]] const Cholesky& factor() const { return factor_; }

private:
    void update_right_side();
    void solve();
    [[nodiscard]] Matrix projected_gram(const RowMatrix& directions) const;

    const Layout& layout_;
    Workers& workers_;
    Observations data_;
    bool random_parcels_;
    std::vector<DiagonalBlock> penalties_;
    Gram gram_;
    Cholesky factor_;
    std::vector<std::optional<Prior>> priors_;  ///< by term
    std::vector<int> first_rho_;                ///< by term
    std::vector<std::string> names_;
    Vector start_;
    double residual_df_ = 0;
    bool shortcuts_disabled_ = false;

    Vector rho_;
    Vector precision_;
    Vector parcel_gram_;  ///< Aᵀ C² A over the rows that carry a parcel effect
    Vector right_side_;   ///< Aᵀ C y
    Vector mean_;
    Vector residual_;
    Vector squares_by_rho_;  ///< the part of s that belongs to each ρ_k
    Vector inverse_;
    double sum_of_squares_ = 0;
    double log_determinants_ = 0;
};

}  // namespace hedonica::gmrf
