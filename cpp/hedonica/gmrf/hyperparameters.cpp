#include "hedonica/gmrf/hyperparameters.hpp"

#include <ranges>

namespace hedonica::gmrf {

namespace {

Vector all_variances(double noise_variance, const Vector& rho) {
    Vector variances(rho.size() + 1);
    variances << noise_variance, noise_variance * rho.array().exp();
    return variances;
}

}  // namespace

Hyperparameters::Hyperparameters(const Layout& layout, const Engine& engine, double rate)
    : layout_(layout), rate_(rate) {
    names_.insert(names_.end(), engine.names().begin(), engine.names().end());
}

template <class Visit>
void Hyperparameters::each_term(const Vector& variances, const Visit& visit) const {
    Index end = variances.size();
    for (const Term& term : std::views::reverse(layout_.terms)) {
        const Index count = std::ssize(term.penalties);
        end -= count;
        if (count > 0) visit(term, end, variances.segment(end, count));
    }
}

Vector Hyperparameters::values(double noise_variance, const Vector& rho) const {
    const Vector variances = all_variances(noise_variance, rho);
    Vector values = variances.cwiseSqrt();
    each_term(variances, [&](const Term& term, Index at, const Vector& term_variances) {
        if (term.describe)
            values.segment(at, term_variances.size()) = term.describe(term_variances);
    });
    return values;
}

double Hyperparameters::log_prior(double noise_variance, const Vector& rho) const {
    const Vector variances = all_variances(noise_variance, rho);
    Vector parts = variances.array().log() / 2 - rate_ * variances.array().sqrt();
    each_term(variances, [&](const Term& term, Index at, const Vector& term_variances) {
        if (!term.log_prior) return;
        parts.segment(at, term_variances.size()).setZero();
        parts[at] = term.log_prior(term_variances, rate_);
    });
    return parts.sum();
}

}  // namespace hedonica::gmrf
