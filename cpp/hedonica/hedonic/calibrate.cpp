#include "hedonica/hedonic/calibrate.hpp"

#include "hedonica/design/design_rows.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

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

}  // namespace

std::pair<Calibration, Vector> calibrate(const Sales& sales, const Options& options,
                                         const Vector& errors, const Vector& level,
                                         const Vector& unscaled, Workers& workers) {
    const Recipe& recipe = sales.recipe;
    const std::vector<int> sample = calibration::sample_errors(errors);
    const std::vector<int> blocks = noise_blocks(recipe, options);
    Calibration result = calibration::calibrate(
        {errors(sample), level(sample), unscaled(sample), options.noise == gmrf::Noise::student},
        noise_covariates(sales, blocks, sample), workers);

    Vector sums = Vector::Zero(sales.size());
    if (!result.by_column.empty()) {
        const std::vector<int> offsets = recipe.offsets();
        result.by_column.resize(offsets.back());
        for (const int b : blocks) {
            const Vector effects =
                to_vector(result.by_column).segment(offsets[b], offsets[b + 1] - offsets[b]);
            if ((effects.array() != 0).any())
                sums += block_rows(recipe, recipe.blocks[b], sales.frame).times(effects, workers);
        }
    }
    Vector factors(sales.size());
    for (Index i = 0; i < factors.size(); ++i)
        factors[i] = calibration::total_factor(result.log_size(level[i], sums[i]), unscaled[i]);
    return {std::move(result), std::move(factors)};
}

}  // namespace hedonica::hedonic
