#include "hedonica/regional/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/groups.hpp"
#include "hedonica/linalg/matrix_ops.hpp"
#include "hedonica/regional/autoregression.hpp"

namespace hedonica::regional {

Fit fit(const Recipe& recipe, const Panel& panel, const Options& options, Workers& workers) {
    if (options.classes > panel.size()) {
        fail(Fault::option, "--classes is ", options.classes.value_or(0), ", and there are only ",
             panel.size(), " regions. Give fewer.");
    }
    const Regions regions(panel, workers);
    const int most =
        std::max(options.classes.value_or(1), std::min(options.most_classes, panel.size()));
    const std::vector<Mixture> fits =
        search_classes(regions, most, options.starts, options.seed, workers);
    const Heterogeneous separate = fit_each_region(regions, workers);

    Fit result;
    Index region_parameters = 0;
    for (const Region& region : regions.each) {
        result.observations += std::llround(region.count);
        region_parameters += 1 + region.factors;
    }
    const auto add_candidate = [&](Index classes, double likelihood, Index common) -> Candidate& {
        const auto n = static_cast<double>(result.observations);
        Candidate candidate{classes, likelihood, common + region_parameters};
        candidate.criteria = {2, 3, std::log(n), std::log(n) + 1};
        for (double& penalty : candidate.criteria)
            penalty = (penalty * candidate.parameters - 2 * likelihood) / n;
        return result.candidates.emplace_back(candidate);
    };
    for (const Mixture& mixture : fits) {
        const Index common = mixture.classes() * (std::ssize(regions.terms) + 1) - 1;
        add_candidate(mixture.classes(), mixture.log_likelihood(), common).trace = mixture.trace;
    }
    const auto best =
        std::ranges::min_element(result.candidates, {}, [&](const Candidate& candidate) {
            return candidate.criteria[static_cast<int>(options.criterion)];
        });
    const Mixture& chosen = fits[options.classes.value_or(best->classes) - 1];
    add_candidate(panel.size(), separate.log_likelihood, separate.slopes);

    result.terms = regions.terms;
    result.estimates = {chosen.beta, chosen.shares, class_covariance(regions, chosen, workers),
                        chosen.membership};
    result.corrected = correct_estimates(panel, regions, chosen, workers);
    result.loadings.resize(3, regions.size());
    for (Index i = 0; i < regions.size(); ++i)
        std::copy_n(regions.each[i].loadings(terms_in(chosen.loading_beta, i)).data(), 3,
                    &result.loadings(0, i));
    result.heterogeneous = separate.beta;
    result.floored =
        where(regions.size(), [&](int i) { return chosen.variance[i] <= regions.variance_floor; });
    const Matrix output = panel.output.matrix();
    for (Index c = 0; c < output.cols(); ++c)
        result.output_orders.push_back(static_cast<int>(
            fit_autoregression(copy_column(output, c), recipe.periods_a_year()).order()));
    result.converged = chosen.converged;
    result.variance = chosen.variance;

    const Errors errors(panel, regions, result.corrected);
    result.across = errors.across;
    result.serial = errors.serial;
    if (options.robust) {
        const Matrix added = errors.added_covariance(workers);
        for (Estimates* estimates : {&result.estimates, &result.corrected}) {
            if (estimates->covariance.size() > 0) add_block(estimates->covariance, 0, 0, 1, added);
        }
    }
    const Matrix& covariance = result.estimates.covariance;
    const Index size = covariance.size() == 0 ? 0 : chosen.beta.size();
    result.predictor = options.robust
                           ? errors.predictor(workers)
                           : Predictor{panel, flatten(chosen.beta),
                                       flatten(copy_block(covariance, 0, 0, size, size)),
                                       flatten(chosen.membership), to_list(chosen.variance)};
    result.loading_sds = errors.loading_sds(covariance, result.predictor.adjustments.persistence);
    result.backtest = backtest(recipe, panel, static_cast<int>(chosen.classes()), options.robust,
                               options.seed, workers);
    if (options.robust) result.predictor.adjustments.model_weight = result.backtest.model_weight;
    return result;
}

}  // namespace hedonica::regional
