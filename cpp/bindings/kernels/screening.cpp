#include "hedonica/screening/rules.hpp"
#include "kernels.hpp"

namespace hedonica::python {

namespace {

using Numbers = std::vector<double>;
using Integers = std::vector<int>;

/// Fits the pilot model and applies the outlier rule. `numbers`, `codes` and `masked` have a list
/// for each variable or factor. `days`, `months`, `places` and `weights` may be empty.
py::dict screen_outliers(const Numbers& prices, const std::vector<Numbers>& numbers,
                         const std::vector<Integers>& codes, const Integers& days,
                         const Integers& months, const Array<double>& places,
                         const Integers& parcels, const Numbers& weights,
                         const Numbers& prior_weights, const std::vector<Integers>& masked) {
    Records records;
    records.recipe.variables.resize(numbers.size());
    records.prices = prices;
    records.weights = weights;
    records.parcel = parcels;
    Frame& frame = records.frame;
    frame.status.resize(prices.size());
    frame.numbers = numbers;
    frame.codes = codes;
    frame.days = days;
    frame.months = months;
    frame.places = as_points(places);
    for (const Integers& factor : codes) {
        LabelSet& labels = records.spellings.emplace_back();
        for (int code = 0; code <= std::ranges::max(factor); ++code) labels.add(concat(code));
    }
    Workers workers;
    screening::SalesView sales(records, workers);
    const screening::Pilot pilot(sales, prior_weights, masked, workers);
    screening::leave_out_outliers(sales, pilot);
    const auto rows_with = [&](Reason reason) {
        return where(frame.rows(), [&](int row) { return frame.status[row].reason == reason; });
    };
    return py::dict("residual"_a = to_array(pilot.residual),
                    "before_location"_a = to_array(pilot.before_location),
                    "sd"_a = to_array(pilot.sd), "too_low"_a = rows_with(Reason::price_too_low),
                    "too_high"_a = rows_with(Reason::price_too_high));
}

}  // namespace

void bind_screening_kernels(py::module_& module) { module.def("screen_outliers", screen_outliers); }

}  // namespace hedonica::python
