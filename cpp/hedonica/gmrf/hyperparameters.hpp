#pragma once

#include "hedonica/gmrf/engine.hpp"

namespace hedonica::gmrf {

/// The hyperparameters in the form in which they are reported, and their prior.
class Hyperparameters {
public:
    /// The prior on each standard deviation is exponential with this rate, or flat for rate 0.
    Hyperparameters(const Layout& layout, const Engine& engine, double rate);

    /// "noise", and then one for each ρ.
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
    [[nodiscard]] Vector values(double noise_variance, const Vector& rho) const;

    /// The log prior, as a density in log σ² and ρ.
    [[nodiscard]] double log_prior(double noise_variance, const Vector& rho) const;

private:
    /// Calls visit(term, position among the values, its variances) for terms with penalties.
    template <class Visit>
    void each_term(const Vector& variances, const Visit& visit) const;

    const Layout& layout_;
    std::vector<std::string> names_{"noise"};
    double rate_;
};

}  // namespace hedonica::gmrf
