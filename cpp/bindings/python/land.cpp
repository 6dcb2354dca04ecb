#include "common.hpp"
#include "hedonica/land/fit.hpp"
#include "hedonica/land/index.hpp"

namespace hedonica::python {

namespace {

py::dict describe_trial(const land::Trial& trial) {
    return py::dict("land"_a = trial.settings.discounts.land,
                    "structure"_a = trial.settings.discounts.structure,
                    "noise_sd"_a = std::sqrt(trial.settings.noise_variance),
                    "r2_ahead"_a = trial.r_squared[0], "r2_paper"_a = trial.r_squared[1],
                    "r2_land"_a = trial.r_squared[2], "log_likelihood"_a = trial.log_likelihood);
}

py::dict describe_search(const land::Search& search) {
    py::list grid;
    for (const land::Trial& trial : search.grid) grid.append(describe_trial(trial));
    return py::dict("start"_a = describe_trial(search.start),
                    "chosen"_a = describe_trial(search.chosen), "grid"_a = grid,
                    "converged"_a = search.converged,
                    "start_periods"_a = search.chosen.settings.start_periods);
}

py::dict describe_periods(const Model& model) {
    const auto& fitted = predictor_of<land::Predictor>(model);
    const auto each = [&](auto field) {
        py::list values;
        for (const land::Snapshot& own : fitted.periods) values.append(std::invoke(field, own));
        return values;
    };
    RowMatrix mean(fitted.periods.size(), fitted.size());
    RowMatrix variance = mean;
    py::list periods;
    for (int t = 0; t < mean.rows(); ++t) {
        periods.append(model.recipe.period_name(t));
        mean.row(t) = to_vector(fitted.periods[t].mean);
        for (Index j = 0; j < fitted.size(); ++j) variance(t, j) = fitted.periods[t].variance(j);
    }
    using land::Snapshot;
    return py::dict(
        "period"_a = periods, "terms"_a = fitted.labels, "land_columns"_a = fitted.land_columns,
        "dropped"_a = fitted.dropped, "mean"_a = to_array(mean), "variance"_a = to_array(variance),
        "sales"_a = each(&Snapshot::sales), "negative"_a = each(&Snapshot::negative),
        "outside_baskets"_a = each(&Snapshot::outside_baskets),
        "median_price"_a = each(&Snapshot::median_price),
        "land_share"_a = each(&Snapshot::land_share), "land_doubt"_a = each(land::land_doubt));
}

py::tuple land_index(const Model& model, land::Method method, land::Weights weights, bool chained,
                     std::optional<std::int64_t> base) {
    const auto& fitted = predictor_of<land::Predictor>(model);
    const int origin = base ? base_period(model.recipe, {*base}) : land::first_base(fitted);
    const auto levels = [&](land::Component component) {
        return to_array(land::price_levels(fitted, component, {method, weights, chained}, origin));
    };
    return py::make_tuple(origin, py::dict("land"_a = levels(land::Component::land),
                                           "structure"_a = levels(land::Component::structure),
                                           "property"_a = levels(land::Component::property)));
}

}  // namespace

void bind_land(py::module_& module) {
    py::native_enum<land::Select>(module, "Select", "enum.Enum")
        .value("ahead", land::Select::ahead)
        .value("paper", land::Select::paper)
        .value("land", land::Select::land)
        .finalize();
    py::native_enum<land::Method>(module, "IndexMethod", "enum.Enum")
        .value("fisher", land::Method::fisher)
        .value("laspeyres", land::Method::laspeyres)
        .value("paasche", land::Method::paasche)
        .finalize();
    py::native_enum<land::Weights>(module, "IndexWeights", "enum.Enum")
        .value("plutocratic", land::Weights::plutocratic)
        .value("democratic", land::Weights::democratic)
        .finalize();
    module.def("fit_land",
               [](const Recipe& recipe, const py::object& batch, land::Select select,
                  std::optional<std::array<double, 2>> discounts, std::optional<double> noise_sd,
                  std::optional<int> start_periods, bool smooth, bool calibrated, int threads,
                  const py::object& observer) {
                   land::Options options{select, {}, noise_sd, start_periods, smooth, calibrated};
                   if (discounts) options.discounts = {(*discounts)[0], (*discounts)[1]};
                   const Batch borrowed(batch, recipe.columns);
                   Sales sales;
                   land::Fit fitted = run(threads, observer, [&](Workers& workers) {
                       sales = read_sales(recipe, borrowed.table(), workers);
                       return land::fit(sales, options, workers);
                   });
                   return py::make_tuple(Model{sales.recipe, std::move(fitted.predictor)},
                                         describe_sales(sales), describe_search(fitted.search));
               });
    module.def("update_land", [](const Model& model, const py::object& batch, Screening screening,
                                 const std::optional<std::string>& sale_id, int threads,
                                 const py::object& observer) {
        Recipe draft = land::draft_for_update(model.recipe);
        draft.screening = screening;
        const auto deeds = std::ranges::find(draft.columns, sale_id);
        draft.sale_id =
            deeds == draft.columns.end() ? -1 : static_cast<int>(deeds - draft.columns.begin());
        const Batch borrowed(batch, model.recipe.columns);
        Sales sales;
        land::Predictor fitted = run(threads, observer, [&](Workers& workers) {
            sales = read_sales(draft, borrowed.table(), workers);
            return land::update(model.recipe, predictor_of<land::Predictor>(model), sales, workers);
        });
        return py::make_tuple(Model{sales.recipe, std::move(fitted)}, describe_sales(sales));
    });
    module.def("land_periods", describe_periods);
    module.def("land_index", land_index);
}

}  // namespace hedonica::python
