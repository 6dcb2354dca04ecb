#include "common.hpp"
#include "hedonica/base/checks.hpp"
#include "hedonica/indices/hedonic.hpp"
#include "hedonica/indices/period_sums.hpp"
#include "hedonica/indices/repeat_sales.hpp"
#include "hedonica/land/index.hpp"

namespace hedonica::python {

namespace {

using indices::Levels;
using indices::SaleHistory;
using indices::Series;

SaleHistory make_history(const Array<int>& parcels, const Array<int>& months,
                         const Array<int>& periods, const Array<double>& prices, int period_count) {
    SaleHistory history{to_list(parcels), to_list(months), to_list(periods), to_list(prices),
                        period_count};
    if (!all_sized(prices.size(), history.parcels, history.months, history.periods) ||
        !all_below(history.periods, period_count))
        fail(Fault::data, "Each sale needs a parcel, a month, a period and a price.");
    return history;
}

Array<int> pair_sales(const SaleHistory& history, const Array<int>& sales, int min_hold) {
    const std::vector<indices::Pair> pairs = indices::pair_sales(history, to_list(sales), min_hold);
    return Array<int>({std::ssize(pairs), Index{2}}, reinterpret_cast<const int*>(pairs.data()));
}

std::vector<Levels> repeat_sales_levels(const SaleHistory& history, const Array<int>& strata,
                                        int count, const indices::Options& options, int threads,
                                        const py::object& observer) {
    const Groups members = Groups::by_key(to_list(strata), count);
    std::vector<Levels> levels(count);
    run(threads, observer, [&](Workers& workers) {
        workers.each(count, [&](Index s) {
            levels[s] = indices::repeat_sales_levels(history, members[s], options);
        });
    });
    return levels;
}

std::vector<Levels> hedonic_levels(const Recipe& recipe, const py::object& batch,
                                   const Array<int>& strata, int count,
                                   const indices::Options& options, int threads,
                                   const py::object& observer) {
    const Batch borrowed(batch, recipe.columns);
    const std::vector<int> by_row = to_list(strata);
    std::vector<Levels> levels(count);
    run(threads, observer, [&](Workers& workers) {
        const Sales sales = read_sales(recipe, borrowed.table(), workers);
        const std::vector<Matrix> sums = indices::sum_periods(sales, by_row, count, workers);
        const Index periods = sales.recipe.periods;
        for (int s = 0; s < count; ++s) {
            levels[s] = indices::hedonic_levels(std::span(sums).subspan(s * periods, periods),
                                                options, workers);
        }
    });
    return levels;
}

}  // namespace

void bind_indices(py::module_& module) {
    py::class_<Series>(module, "IndexSeries")
        .def_readonly("group", &Series::group)
        .def_readonly("periods", &Series::periods)
        .def_readonly("index", &Series::index)
        .def_readonly("lower", &Series::lower)
        .def_readonly("upper", &Series::upper)
        .def_readonly("sd", &Series::sd)
        .def_readonly("sales", &Series::sales);

    py::native_enum<indices::Method>(module, "IndexEstimator", "enum.Enum")
        .value("rolling", indices::Method::rolling)
        .value("laspeyres", indices::Method::laspeyres)
        .value("paasche", indices::Method::paasche)
        .value("fisher", indices::Method::fisher)
        .value("geometric", indices::Method::geometric)
        .value("weighted", indices::Method::weighted)
        .value("arithmetic", indices::Method::arithmetic)
        .finalize();
    py::class_<indices::Options>(module, "IndexOptions")
        .def(py::init<indices::Method, int, int, int>(), "method"_a, "window"_a, "min_hold"_a,
             "fixed_base"_a);
    py::class_<Levels>(module, "IndexLevels")
        .def_readonly("log", &Levels::log)
        .def_readonly("sales", &Levels::sales)
        .def_readonly("equal_weights", &Levels::equal_weights)
        .def("series", &Levels::series);
    py::class_<SaleHistory>(module, "SaleHistory").def(py::init(&make_history));
    module.def("pair_sales", pair_sales);
    module.def("repeat_sales_levels", repeat_sales_levels);
    module.def("hedonic_levels", hedonic_levels);

    py::class_<land::PriceIndices>(module, "LandIndices")
        .def_readonly("land", &land::PriceIndices::land)
        .def_readonly("structure", &land::PriceIndices::structure)
        .def_readonly("property", &land::PriceIndices::property)
        .def_readonly("median", &land::PriceIndices::median)
        .def_readonly("land_share", &land::PriceIndices::land_share);
    module.def(
        "land_index",
        [](const Model& model, land::Method method, land::Weights weights, bool chained,
           std::optional<std::int64_t> base) {
            return land::price_indices(model.recipe, predictor_of<land::Predictor>(model),
                                       {method, weights, chained}, to_day(base));
        },
        "model"_a, "method"_a, "weights"_a, py::kw_only(), "chained"_a, "base"_a);
}

}  // namespace hedonica::python
