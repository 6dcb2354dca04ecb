#include "hedonica/hedonic/blanks.hpp"

#include "hedonica/gmrf/leave_one_out.hpp"
#include "hedonica/gmrf/optimiser.hpp"
#include "hedonica/gmrf/shortcuts.hpp"
#include "hedonica/imputation/filler.hpp"

namespace hedonica::hedonic {

namespace {

/// Weights need the effects only roughly, and the final search goes on from where this one ends.
constexpr int rough_steps = 2;

/// Fills the frame, and returns each sale's variance from its blanks, given coefficients.
std::vector<double> fill_sales(const Recipe& recipe, const imputation::Model& model,
                               std::span<const int> own_donor, std::span<const double> coefficients,
                               Frame& frame, Workers& workers) {
    const imputation::Filler filler(recipe, model);
    std::vector<double> variance(frame.rows());
    workers.ranges(frame.rows(), 2048, [&](Index begin, Index end) {
        filler.fill(frame, begin, end, coefficients, variance, own_donor);
    });
    return variance;
}

std::vector<double> coefficients_by_column(const Recipe& recipe, const gmrf::Layout& layout,
                                           const Vector& mean) {
    std::vector<double> coefficients;
    coefficients.reserve(layout.unknown_of.size());
    for (const int unknown : layout.unknown_of)
        coefficients.push_back(unknown < 0 ? 0 : mean[unknown]);
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        if (recipe.blocks[b].kind == Block::Kind::offset) coefficients[layout.offsets[b]] = 1;
    }
    return coefficients;
}

/// By how much the mean of some squared errors is higher at one code than at the others, less one
/// standard error. A blank that means "no garage" adds nothing; one that hides any level does.
double excess_at(int code, const std::vector<int>& codes, const std::vector<double>& squares) {
    std::array<double, 2> counts{};
    std::array<double, 2> sums{};
    double fourth = 0;
    for (std::size_t i = 0; i < codes.size(); ++i) {
        if (std::isnan(squares[i])) continue;
        ++counts[codes[i] == code ? 1 : 0];
        sums[codes[i] == code ? 1 : 0] += squares[i];
        if (codes[i] == code) fourth += squares[i] * squares[i];
    }
    if (counts[0] == 0 || counts[1] == 0) return 0;
    return std::max(0.0, (sums[1] - std::sqrt(fourth)) / counts[1] - sums[0] / counts[0]);
}

}  // namespace

Imputed impute(Sales& sales, const Options& options, Workers& workers) {
    Imputed imputed;
    const Recipe& recipe = sales.recipe;
    imputation::Model& model = imputed.blanks.model;
    const bool mapped = options.spatial != gmrf::Spatial::none && sales.sites.places.size() > 1;
    if (recipe.imputes) {
        workers.begin_stage("Filling blanks");
        imputation::add_blank_terms(sales.recipe, sales.frame);
        imputed.blanks = imputation::learn(recipe, sales.frame, sales.parcels, mapped, workers);
        fill_sales(recipe, model, imputed.blanks.own_donor, {}, sales.frame, workers);
        learn_shapes(sales);
    }
    if (mapped && options.shared_sites)
        imputed.shared = screening::find_shared_sites(sales, workers);
    // The sites' factor, if there is one now, takes no part in filling.
    model.first_dummy.resize(recipe.factors.size(), -1);
    model.blank_variance.resize(recipe.factors.size());
    model.medians.resize(recipe.variables.size());
    return imputed;
}

Vector weigh_incomplete_sales(const Sales& sales, std::span<const int> own_donor,
                              const gmrf::Layout& layout, gmrf::Regression& regression,
                              imputation::Model& model, bool exact, Workers& workers) {
    if (std::ranges::count(sales.frame.status, Reason::imputed, &Status::reason) == 0) return {};
    const Recipe& recipe = sales.recipe;
    gmrf::Engine engine(layout, gmrf::Observations(regression),
                        layout.places(sales, regression.design), workers);
    if (exact) engine.disable_shortcuts();
    initialise_search(engine, start_without_smooths(engine, regression, workers));
    gmrf::ResponseUpdater fixed_data;
    maximise(engine, {}, fixed_data, workers, rough_steps);
    Frame frame = sales.frame;
    std::vector<double> variance =
        fill_sales(recipe, model, own_donor, coefficients_by_column(recipe, layout, engine.mean()),
                   frame, workers);

    const gmrf::Residuals residuals = leave_one_out(regression, engine, workers);
    std::vector<double> squares(sales.size());
    for (int i = 0; i < sales.size(); ++i) {
        // Capped at four sds, so that one outlier does not decide its level's variance.
        const double most = 16 * engine.noise_estimate() * residuals.left_out_variance[i];
        squares[i] = std::min(std::pow(residuals.left_out[i], 2), most) - variance[i];
    }
    for (std::size_t f = 0; f < recipe.factors.size(); ++f) {
        const int blank = recipe.factors[f].blank();
        if (blank < 0) continue;
        const double excess = model.blank_variance[f] = excess_at(blank, frame.codes[f], squares);
        for (int i = 0; i < sales.size(); ++i) {
            if (frame.codes[f][i] != blank) continue;
            variance[i] += excess;
            squares[i] -= excess;
        }
    }
    // The rough fit's noise includes what the blanks add.
    const double noise =
        std::max(engine.noise_estimate() - to_vector(variance).mean(), engine.noise_estimate() / 4);
    for (int i = 0; i < sales.size(); ++i)
        regression.weights[i] = 1 / (1 / regression.weights[i] + variance[i] / noise);
    return engine.rho();
}

}  // namespace hedonica::hedonic
