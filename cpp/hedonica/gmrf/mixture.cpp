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
    accumulate(sums_.residual, weight, residuals.in_sample);
    accumulate(sums_.residual_sd, weight,
               noise * residuals.fitted_variance + residuals.in_sample.cwiseAbs2());
    criteria_.add(weight, residuals.in_sample, noise * residuals.fitted_variance, noise);

    Coefficients fixed = coefficients(sales_.recipe, layout_, posterior);
    sums_.terms = std::move(fixed.terms);
    coefficients_.add(weight, to_vector(fixed.mean), to_vector(fixed.variance));
    for (int t = 0; t < std::ssize(layout_.terms); ++t) {
        if (layout_.terms[t].is_flat()) continue;
        const auto [mean, variance] = term_effects(layout_, t, posterior);
        effects_[layout_.terms[t].penalties[0].name].add(weight, mean, variance);
    }
    std::vector<int> with_effect = sequence(sales_.parcels.size());
    std::erase_if(with_effect, [&](int p) { return !has_own_effect(sales_, residuals, p); });
    if (with_effect.empty()) return;
    effects_["parcel"].add(weight, residuals.parcel_effect(with_effect),
                           noise * residuals.parcel_total_variance(with_effect));
}

AveragedPosterior Mixture::finish(Workers& workers) const {
    AveragedPosterior average = sums_;
    for (Vector* sum :
         {&average.mean, &average.parcel_effect, &average.residual, &average.residual_sd})
        *sum /= total_;
    const Vector shift = average.mean.tail(origin_.size()) - origin_;
    average.tail_covariance = average.tail_covariance / total_ - shift * shift.transpose();
    average.residual_sd =
        (average.residual_sd - average.residual.cwiseAbs2()).cwiseMax(0.0).cwiseSqrt();
    average.criteria = criteria_.finish(average.residual, noise_variance_ / total_);
    average.coefficients = coefficients_.summarise(workers);
    for (const auto& [name, mixtures] : effects_)
        average.effects[name] = mixtures.summarise(workers);
    for (const Term& term : layout_.terms) {
        if (term.block == Term::field ||
            sales_.recipe.blocks[term.block].kind != Block::Kind::smooth)
            continue;
        average.smooths[term.penalties[0].name] = {term.block, term.columns};
    }
    return average;
}

}  // namespace hedonica::gmrf
