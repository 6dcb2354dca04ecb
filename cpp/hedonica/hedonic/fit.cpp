#include "hedonica/hedonic/fit.hpp"

#include "hedonica/calibration/learn_equity.hpp"
#include "hedonica/hedonic/arrays.hpp"
#include "hedonica/hedonic/audit.hpp"
#include "hedonica/hedonic/calibration_stage.hpp"
#include "hedonica/hedonic/censoring.hpp"
#include "hedonica/hedonic/compact.hpp"
#include "hedonica/hedonic/input.hpp"
#include "hedonica/hedonic/selection.hpp"
#include "hedonica/hedonic/spatial_stage.hpp"
#include "hedonica/hedonic/summary.hpp"
#include "hedonica/hedonic/support.hpp"
#include "hedonica/hedonic/tree_stage.hpp"
#include "hedonica/screening/learn_numbers.hpp"
#include "hedonica/trees/learn_features.hpp"

namespace hedonica::hedonic {

namespace {

Estimate fit_linear_stages(Sales& sales, const Options& options, Workers& workers) {
    const Imputed imputed = impute(sales, options, workers);
    draw_censored_prices(sales, imputed, options, workers);
    return fit_spatial_model(sales, imputed, options, workers);
}

void fit_later_stages(Sales& sales, Estimate& estimate, const Options& options, Workers& workers) {
    if (options.trees) add_trees(sales, estimate, workers);
    if (options.intervals == Intervals::calibrated) calibrate_intervals(sales, estimate, workers);
    if (estimate.can_be_compact) make_compact(estimate.predictor);
}

/// Learns the correction of --statistic equitable, and returns its record.
Json add_equity(const Sales& sales, Estimate& estimate) {
    const std::vector<double> time = time_parts(sales, estimate.predictor);
    std::vector<calibration::HeldOutValue> held_out;
    for (int i = 0; i < sales.size(); ++i) {
        const double value = sales.response[i] - estimate.held_out.error[i];
        if (std::isfinite(value)) held_out.push_back({sales.response[i], value, time[i]});
    }
    estimate.predictor.equity = calibration::learn_equity(held_out, sales.recipe.log_price);
    return calibration::equity_record(estimate.predictor.equity, held_out, sales.recipe.log_price);
}

/// A roll is valued after the last sale, often on the next New Year's Day, when every house is a
/// year older. That is no extrapolation.
void allow_for_ageing(Recipe& recipe) {
    for (Variable& variable : recipe.variables) {
        if (trees::is_age(variable)) variable.high += 1;
    }
}

/// The stage of --flexible. It tries smooth terms on the held-out errors of a quick plain fit.
void add_flexible_terms(Input& input, Records& records, Workers& workers) {
    const Options quick = input.options.quick();
    Sales sales = keep_sales(records, workers);
    Estimate plain = fit_linear_stages(sales, quick, workers);
    fit_later_stages(sales, plain, quick, workers);
    input.add_smooth_terms(choose_smooths(sales, plain, workers), records);
}

/// Fits a formula. If the audit adds a term to it, this begins again, with the finding that says so
/// among the `refits`.
Fit fit_and_audit(const Table& table, const Formula& formula, const Options& options,
                  std::vector<Finding> refits, Workers& workers) {
    constexpr std::size_t most_refits = 3;
    Input input(table, formula, options);
    Records records = input.screened_records(workers);
    std::vector<Finding>& found = records.recipe.findings;
    found.insert(found.end(), refits.begin(), refits.end());
    if (options.flexible) add_flexible_terms(input, records, workers);
    screening::NumberCheck numbers = screening::learn_numbers(records);
    input.add_districts(records);
    Sales sales = keep_sales(std::move(records), workers);
    Estimate estimate = fit_linear_stages(sales, options, workers);

    const std::string term = audit_segments(input, sales, estimate, refits.size() < most_refits);
    if (!term.empty()) {
        refits.push_back(sales.recipe.findings.back());
        sales = {};
        estimate = {};
        return fit_and_audit(table, formula.with_terms(formula.terms, {term}), options,
                             std::move(refits), workers);
    }
    fit_later_stages(sales, estimate, options, workers);
    forget_censored_errors(sales, estimate.held_out);
    audit_error_size(input, sales, estimate);
    audit_formula(options, sales.recipe);

    estimate.predictor.support = support_of(std::move(numbers), sales, estimate.predictor, options);
    allow_for_ageing(sales.recipe);
    Json summary = summarise(input, sales, estimate, workers);
    summary.set("equity", add_equity(sales, estimate));
    std::vector<NamedArray> arrays = stored_arrays(sales, estimate);
    return {std::move(sales), std::move(estimate.predictor), std::move(summary), std::move(arrays),
            input.table};
}

}  // namespace

Fit fit(const Table& table, const Formula& formula, const Options& options, Workers& workers) {
    return fit_and_audit(table, formula, options, {}, workers);
}

Sales screen(const Table& table, const Formula& formula, const Options& options, Workers& workers) {
    return keep_sales(Input(table, formula, options).screened_records(workers), workers);
}

}  // namespace hedonica::hedonic
