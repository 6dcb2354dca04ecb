#include "hedonica/hedonic/fit.hpp"

#include "hedonica/hedonic/arrays.hpp"
#include "hedonica/hedonic/calibration_stage.hpp"
#include "hedonica/hedonic/compact.hpp"
#include "hedonica/hedonic/input.hpp"
#include "hedonica/hedonic/selection.hpp"
#include "hedonica/hedonic/spatial_stage.hpp"
#include "hedonica/hedonic/summary.hpp"
#include "hedonica/hedonic/tree_stage.hpp"

namespace hedonica::hedonic {

namespace {

/// From screened sales to a model.
Estimate estimate_model(Sales& sales, const Options& options, Workers& workers) {
    const Imputed imputed = impute(sales, options, workers);
    Estimate estimate = fit_spatial_model(sales, imputed, options, workers);
    if (options.trees) add_trees(sales, estimate, workers);
    if (options.intervals == Intervals::calibrated) calibrate_intervals(sales, estimate, workers);
    if (estimate.can_be_compact) make_compact(estimate.predictor);
    return estimate;
}

/// The stage of --flexible. It tries smooth terms on the held-out errors of a quick plain fit.
void add_flexible_terms(Input& input, Records& records, Workers& workers) {
    Options quick = input.options;
    if (quick.spatial != gmrf::Spatial::none) quick.spatial = gmrf::Spatial::knn;
    quick.noise = gmrf::Noise::normal;
    quick.inference = gmrf::Inference::mode;
    quick.intervals = Intervals::calibrated;
    Sales sales = keep_sales(records, workers);
    const Estimate plain = estimate_model(sales, quick, workers);
    input.add_smooth_terms(choose_smooths(sales, plain, workers), records);
}

}  // namespace

Fit fit(const Table& table, const Formula& formula, const Options& options, Workers& workers) {
    Input input(table, formula, options);
    Records records = input.screened_records(workers);
    if (options.flexible) add_flexible_terms(input, records, workers);
    input.add_districts(records);
    Sales sales = keep_sales(std::move(records), workers);
    Estimate estimate = estimate_model(sales, options, workers);

    Json summary = summarise(input, sales, estimate, workers);
    std::vector<NamedArray> arrays = stored_arrays(sales, estimate);
    return {std::move(sales), std::move(estimate.predictor), std::move(summary), std::move(arrays)};
}

Sales screen(const Table& table, const Formula& formula, const Options& options, Workers& workers) {
    return keep_sales(Input(table, formula, options).screened_records(workers), workers);
}

}  // namespace hedonica::hedonic
