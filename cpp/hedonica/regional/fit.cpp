#include "hedonica/regional/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/groups.hpp"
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
    const Heterogeneous apart = fit_each_region(regions, workers);

    Fit found;
    Index own_parameters = 0;
    for (const Region& own : regions.each) {
        found.observations += std::llround(own.count);
        own_parameters += 1 + (own.factor_inverse.diagonal().array() > 0).count();
    }
    const auto add_candidate = [&](Index classes, double likelihood, Index common) -> Candidate& {
        const auto n = static_cast<double>(found.observations);
        Candidate own{classes, likelihood, common + own_parameters};
        own.criteria = {2, 3, std::log(n), std::log(n) + 1};
        for (double& penalty : own.criteria)
            penalty = (penalty * own.parameters - 2 * likelihood) / n;
        return found.candidates.emplace_back(own);
    };
    for (const Mixture& own : fits) {
        const Index common = own.classes() * (std::ssize(regions.terms) + 1) - 1;
        add_candidate(own.classes(), own.log_likelihood(), common).trace = own.trace;
    }
    const auto best = std::ranges::min_element(found.candidates, {}, [&](const Candidate& own) {
        return own.criteria[static_cast<int>(options.criterion)];
    });
    const Mixture& chosen = fits[options.classes.value_or(best->classes) - 1];
    add_candidate(panel.size(), apart.log_likelihood, apart.slopes);

    found.terms = regions.terms;
    found.shares = chosen.shares;
    found.covariance = class_covariance(regions, chosen, workers);
    found.corrected = correct(panel, regions, chosen, workers);
    found.loadings.resize(3, regions.size());
    for (Index i = 0; i < regions.size(); ++i)
        found.loadings.block<3, 1>(0, i) = regions.each[i].loadings(chosen.anchor.col(i));
    found.heterogeneous = apart.beta;
    found.floored =
        where(regions.size(), [&](int i) { return chosen.variance[i] <= regions.variance_floor; });
    const Matrix output = panel.output.matrix();
    for (Index c = 0; c < output.cols(); ++c)
        found.output_orders.push_back(
            static_cast<int>(fit_autoregression(output.col(c), recipe.periods_a_year()).order()));
    found.converged = chosen.converged;
    found.beta = chosen.beta;
    found.membership = chosen.membership;
    found.variance = chosen.variance;

    const Errors errors(panel, regions, found.corrected);
    found.across = errors.across;
    found.serial = errors.serial;
    if (options.robust) {
        const Matrix added = errors.added_covariance(workers);
        for (Matrix* own : {&found.covariance, &found.corrected.covariance}) {
            if (own->size() > 0) own->topLeftCorner(added.rows(), added.cols()) += added;
        }
    }
    const Index size = found.covariance.size() == 0 ? 0 : chosen.beta.size();
    found.predictor = options.robust
                          ? errors.predictor(workers)
                          : Predictor{panel, flatten(chosen.beta),
                                      flatten(found.covariance.topLeftCorner(size, size)),
                                      flatten(chosen.membership), to_list(chosen.variance)};
    found.loading_sds = errors.loading_sds(found.covariance, found.predictor.outlook.persistence);
    found.backtest = backtest(recipe, panel, static_cast<int>(chosen.classes()), options.robust,
                              options.seed, workers);
    if (options.robust) found.predictor.outlook.trust = found.backtest.trust;
    return found;
}

}  // namespace hedonica::regional
