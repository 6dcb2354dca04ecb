#include "hedonica/hedonic/calibration_stage.hpp"

#include "hedonica/calibration/calibrate.hpp"
#include "hedonica/calibration/centre.hpp"
#include "hedonica/design/design_rows.hpp"
#include "hedonica/gmrf/terms/terms.hpp"
#include "hedonica/hedonic/timeline.hpp"

namespace hedonica::hedonic {

namespace {

/// The blocks of the recipe that the size of the errors may follow.
std::vector<int> noise_blocks(const Recipe& recipe, const Options& options) {
    const bool rich = has_rich_calibration(recipe, options);
    return where(std::ssize(recipe.blocks), [&](int b) {
        const Block& block = recipe.blocks[b];
        if (!rich) return recipe.prices_blank(block);
        return block.kind == Block::Kind::noise_map ||
               (block.kind != Block::Kind::offset && block.parts.size() == 1 &&
                recipe.width(block) <= 200);
    });
}

std::vector<calibration::Covariate> noise_covariates(const Sales& sales,
                                                     const std::vector<int>& blocks,
                                                     const std::vector<int>& sample) {
    if (blocks.empty() || sample.empty()) return {};
    const Recipe& recipe = sales.recipe;
    const std::vector<int> offsets = recipe.offsets();
    const Frame frame = sales.frame.select(sample);
    std::vector<calibration::Covariate> covariates;
    for (const int b : blocks) {
        const Block& block = recipe.blocks[b];
        gmrf::Term term = gmrf::smooth_effects(sales, block, b);
        covariates.push_back({block_rows(recipe, block, frame), std::move(term.columns),
                              std::move(term.penalties[0].matrix), offsets[b],
                              block.parts[0].is_factor()});
    }
    return covariates;
}

/// By sale, the factor that a calibration puts on its sd.
Vector sd_factors(const Sales& sales, const std::vector<int>& blocks, const HeldOut& held_out,
                  const Calibration& fitted, Workers& workers) {
    const Recipe& recipe = sales.recipe;
    const std::vector<int> offsets = recipe.offsets();
    Vector sums = Vector::Zero(sales.size());
    for (const int b : fitted.by_column.empty() ? std::vector<int>() : blocks) {
        const Vector effects =
            to_vector(fitted.by_column).segment(offsets[b], offsets[b + 1] - offsets[b]);
        if ((effects.array() != 0).any())
            sums += block_rows(recipe, recipe.blocks[b], sales.frame).times(effects, workers);
    }
    Vector factors(sales.size());
    for (Index i = 0; i < factors.size(); ++i) {
        factors[i] = calibration::total_factor(fitted.log_size(held_out.level[i], sums[i]),
                                               held_out.fixed_share[i]);
    }
    return factors;
}

}  // namespace

void calibrate_intervals(const Sales& sales, Estimate& estimate, Workers& workers) {
    HeldOut& held_out = estimate.held_out;
    const Vector errors = held_out.error.cwiseQuotient(held_out.sd);
    const std::vector<int> sample = calibration::sample_errors(errors);
    const std::vector<int> blocks = noise_blocks(sales.recipe, estimate.model.options);
    Calibration& fitted = estimate.predictor.calibration = calibration::calibrate(
        {errors(sample), held_out.level(sample), held_out.fixed_share(sample),
         estimate.model.options.noise == gmrf::Noise::student},
        noise_covariates(sales, blocks, sample), workers);
    if (!fitted.by_column.empty()) fitted.by_column.resize(sales.recipe.offsets().back());
    held_out.sd.array() *= sd_factors(sales, blocks, held_out, fitted, workers).array();

    if (sales.recipe.date >= 0)
        estimate.predictor.timeline.wander = yearly_wander(sales.recipe, estimate.predictor);

    estimate.calibrated = !fitted.quantiles.knots.empty();
    if (estimate.calibrated && sales.recipe.log_price)
        fitted.centre =
            calibration::calibrate_centre(fitted.quantiles, held_out.error, held_out.sd);
    // Errors that look normal are Student's if their variance rests on few sales.
    const double freedom = sales.size() - estimate.posterior.criteria.dic_parameters;
    if (!estimate.calibrated && !estimate.integration && freedom < 100)
        fitted.quantiles = calibration::student_curve(std::max(freedom, 2.0));
}

}  // namespace hedonica::hedonic
