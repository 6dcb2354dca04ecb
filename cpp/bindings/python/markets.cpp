#include "common.hpp"
#include "hedonica/markets/combine.hpp"
#include "hedonica/markets/fit.hpp"
#include "hedonica/markets/rows.hpp"

namespace hedonica::python {

namespace {

/// For each market with enough sales, its name, rows, formula and options. Last come those of the
/// model of all markets, with None for a name.
py::list split_markets(const py::object& batch, bool typed, const Formula& formula,
                       const hedonic::Options& options) {
    const Batch sales(batch, typed);
    const markets::Split split(sales.table(), formula, options);
    py::list parts;
    const auto add = [&](const py::object& name, std::span<const int> rows,
                         const markets::Job& job) {
        parts.append(py::make_tuple(name, to_array(std::vector(rows.begin(), rows.end())),
                                    job.formula, job.options));
    };
    for (int m = 0; m < std::ssize(split.names); ++m) {
        if (split.built[m] >= markets::fewest_sales)
            add(to_text(split.names[m]), split.rows[m], split.market_job(m));
    }
    const std::vector<int> rows = split.fallback_rows({});
    add(py::none(), rows, split.fallback_job(rows));
    return parts;
}

/// From a name, a number of sales, a model or None, and a failure.
markets::Outcome to_outcome(const py::handle& given) {
    const auto [name, sales, model, failure] =
        given.cast<std::tuple<std::string, Index, const Model*, std::string>>();
    return {name, sales, model == nullptr ? nullptr : std::make_shared<Model>(*model), failure};
}

}  // namespace

void bind_markets(py::module_& module) {
    module.attr("fewest_market_sales") = markets::fewest_sales;
    module.def("split_markets", split_markets);
    module.def("with_table_rows", [](const std::string& message, const Array<int>& rows) {
        return markets::with_table_rows(message, to_list(rows));
    });
    module.def("combine_markets", [](const std::string& column, const std::string& formula,
                                     Index rows, const py::list& given, const py::tuple& fallback) {
        std::vector<markets::Outcome> outcomes;
        for (const py::handle outcome : given) outcomes.push_back(to_outcome(outcome));
        return markets::combine(column, formula, rows, outcomes, to_outcome(fallback));
    });
    module.def(
        "market_model",
        [](const Model& model, int position) {
            const auto& markets = predictor_of<Markets>(model);
            return markets.model_at(std::max(position, 0));
        },
        py::return_value_policy::reference_internal);
    module.def("find_markets", [](const Model& model, const py::object& batch) {
        const Batch parcels(batch, model.recipe.columns);
        return to_array(find_markets(predictor_of<Markets>(model), parcels.table()));
    });
}

}  // namespace hedonica::python
