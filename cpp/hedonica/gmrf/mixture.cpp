#include "hedonica/gmrf/mixture.hpp"

namespace hedonica::gmrf {

namespace {

template <class Dense>
void accumulate(Dense& sum, double weight, const std::type_identity_t<Dense>& value) {
    if (sum.size() == 0) sum.setZero(value.rows(), value.cols());
    sum += weight * value;
}

}  // namespace

Mixture::Mixture(const Sales& sales, const Layout& layout, CriteriaSums criteria)
    : sales_(sales), layout_(layout), criteria_(std::move(criteria)) {}

void Mixture::add(double weight, const Posterior& posterior, const Residuals& residuals) {
    const double noise = posterior.noise_variance;
    const Vector tail = posterior.mean.tail(posterior.tail_covariance.rows());
    if (total_ == 0) origin_ = tail;
    total_ += weight;
    noise_variance_ += weight * noise;
    accumulate(sums_.mean, weight, posterior.mean);
    accumulate(sums_.tail_covariance, weight,
               posterior.tail_covariance + (tail - origin_) * (tail - origin_).transpose());
    accumulate(sums_.parcel_effect, weight, residuals.parcel_effect);
    accumulate(sums_.residual, weight, residuals.within);
    accumulate(sums_.residual_sd, weight,
               noise * residuals.within_variance + residuals.within.cwiseAbs2());
    criteria_.add(weight, residuals.within, noise * residuals.within_variance, noise);

    Coefficients fixed = coefficients(sales_.recipe, layout_, posterior);
    sums_.terms = std::move(fixed.terms);
    coefficients_.add(weight, to_vector(fixed.mean), to_vector(fixed.variance));
    for (int t = 0; t < std::ssize(layout_.terms); ++t) {
        if (layout_.terms[t].is_flat()) continue;
        const auto [mean, variance] = term_effects(layout_, t, posterior);
        effects_[layout_.terms[t].penalties[0].name].add(weight, mean, variance);
    }
    std::vector<int> known = sequence(sales_.parcels.size());
    std::erase_if(known, [&](int p) { return !has_own_effect(sales_, residuals, p); });
    if (known.empty()) return;
    effects_["parcel"].add(weight, residuals.parcel_effect(known),
                           noise * residuals.parcel_total_variance(known));
}

AveragedPosterior Mixture::finish(Workers& workers) const {
    AveragedPosterior found = sums_;
    for (Vector* sum : {&found.mean, &found.parcel_effect, &found.residual, &found.residual_sd})
        *sum /= total_;
    const Vector shift = found.mean.tail(origin_.size()) - origin_;
    found.tail_covariance = found.tail_covariance / total_ - shift * shift.transpose();
    found.residual_sd = (found.residual_sd - found.residual.cwiseAbs2()).cwiseMax(0.0).cwiseSqrt();
    found.criteria = criteria_.finish(found.residual, noise_variance_ / total_);
    found.coefficients = coefficients_.summarise(workers);
    for (const auto& [name, mixtures] : effects_) found.effects[name] = mixtures.summarise(workers);
    for (const Term& term : layout_.terms) {
        if (term.block == Term::field ||
            sales_.recipe.blocks[term.block].kind != Block::Kind::smooth)
            continue;
        found.smooths[term.penalties[0].name] = {term.block, term.columns};
    }
    return found;
}

}  // namespace hedonica::gmrf
