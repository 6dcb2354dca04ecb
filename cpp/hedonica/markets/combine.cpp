#include "hedonica/markets/combine.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/markets/split.hpp"

namespace hedonica::markets {

namespace {

/// Adds the relative errors of a model's leave-one-out values.
void add_misses(const Model& model, std::vector<double>& misses) {
    const auto prices = std::ranges::find(model.arrays, "price", &NamedArray::name);
    const auto errors = std::ranges::find(model.arrays, "loo_residual", &NamedArray::name);
    if (prices == model.arrays.end() || errors == model.arrays.end()) return;
    for (std::size_t i = 0; i < std::min(errors->values.size(), prices->values.size()); ++i) {
        const double error = errors->values[i];
        if (std::isnan(error)) continue;
        misses.push_back(
            std::abs(model.recipe.log_price ? std::expm1(-error) : error / prices->values[i]));
    }
}

/// The accuracy over all the sales, from that in each market.
Json pooled_accuracy(const std::vector<Json>& records, std::vector<double> misses) {
    if (misses.empty()) return Json::object();
    const auto mean_of = [&](std::string_view key, double power) {
        double sum = 0;
        for (const Json& record : records) {
            const Json& loo = record["loo"];
            if (!loo[key].is_null()) sum += loo["count"].real() * std::pow(loo[key].real(), power);
        }
        return sum / static_cast<double>(misses.size());
    };
    Json accuracy = Json::object({{"rmse", std::sqrt(mean_of("rmse", 2))}});
    for (const char* key : {"mae", "mean", "within_10", "within_20", "coverage"})
        accuracy.set(key, mean_of(key, 1));
    accuracy.set("count", misses.size());
    accuracy.set("mdape", median(std::move(misses)));
    return accuracy;
}

/// Of the markets that have no model of their own.
std::vector<std::string> fallback_warnings(const std::string& column,
                                           const std::vector<Outcome>& outcomes,
                                           const Outcome& fallback) {
    constexpr std::size_t most_named = 10;
    const char* const fate =
        fallback.model ? "are valued by a model of all the markets, and say so" : "get no value";
    std::vector<std::string> messages;
    std::vector<std::string> small;
    for (const Outcome& outcome : outcomes) {
        if (outcome.model) continue;
        if (!outcome.failure.empty()) {
            messages.push_back(concat("Market ", in_quotes(outcome.name), " has no model, so its ",
                                      "parcels ", fate, ". ", outcome.failure));
        } else if (small.size() <= most_named) {
            small.push_back(small.size() < most_named ? in_quotes(outcome.name) : "and others");
        }
    }
    if (!small.empty()) {
        messages.push_back(concat("These markets have fewer than ", fewest_sales, " sales, so ",
                                  "their parcels ", fate, ": ", join(small, ", "), "."));
    }
    if (fallback.sales > 0) {
        messages.push_back(concat("Column '", column, "' is blank for ",
                                  counted(fallback.sales, "sale"),
                                  ", which no market's own model uses."));
    }
    if (!fallback.failure.empty()) {
        messages.push_back(
            "There is no model of all the markets, so a parcel in a market that has "
            "had no sale gets no value. " +
            fallback.failure);
    }
    return messages;
}

/// The lists of the markets' records, end to end.
struct Lists {
    Json coefficients = Json::array();
    Json findings = Json::array();
    std::vector<std::string> warnings;

    void add(const std::string& market, const Json& record) {
        for (const Json& coefficient : record["coefficients"].items()) {
            Json row = Json::object({{"market", market}});
            row.update(coefficient);
            coefficients.push(std::move(row));
        }
        for (Json finding : record["findings"].items()) {
            finding.set("message", about_market(market) + finding["message"].text());
            findings.push(std::move(finding));
        }
        for (const Json& warning : record["warnings"].items()) {
            // It is usual for a term to be constant in some market.
            if (!warning.text().starts_with("Dropped as aliased"))
                warnings.push_back(about_market(market) + warning.text());
        }
    }
};

}  // namespace

Model combine(const std::string& column, const std::string& formula, Index rows_read,
              const std::vector<Outcome>& outcomes, const Outcome& fallback) {
    Markets markets{column, {}, fallback.model};
    Lists lists{.warnings = fallback_warnings(column, outcomes, fallback)};
    Json table = Json::array();
    std::vector<Json> records;
    std::vector<double> misses;
    Index used = 0;
    bool converged = true;
    for (const auto& [name, sales, model, failure] : outcomes) {
        markets.list.push_back({name, model});
        const Json record = model ? Json::parse(model->record) : Json::object();
        table.push(Json::object({{"name", name},
                                 {"sales", sales},
                                 {"model", model            ? "own"
                                           : fallback.model ? "fallback"
                                                            : Json()},
                                 {"failure", failure.empty() ? Json() : failure},
                                 {"formula", record["formula"]},
                                 {"rows_used", record["rows_used"]},
                                 {"loo", record["loo"]},
                                 {"equity", record["equity"]},
                                 {"land", record["land"]}}));
        if (!model) continue;
        lists.add(name, record);
        add_misses(*model, misses);
        used += record["rows_used"].whole();
        converged = converged && record["converged"].whole() != 0;
        records.push_back(record);
    }
    if (records.empty() && !fallback.model) {
        const auto failed = std::ranges::find_if(
            outcomes, [](const Outcome& outcome) { return !outcome.failure.empty(); });
        fail(Fault::data, "No market could be fitted. ",
             failed == outcomes.end() ? fallback.failure
                                      : about_market(failed->name) + failed->failure);
    }
    const Json first = fallback.model ? Json::parse(fallback.model->record) : records[0];
    Json options = first["options"];
    options.set("market", column);
    const Json record = Json::object({{"model", "markets"},
                                      {"version", HEDONICA_VERSION},
                                      {"formula", formula},
                                      {"response", first["response"]},
                                      {"options", options},
                                      {"where", first["where"]},
                                      {"markets", table},
                                      {"findings", lists.findings},
                                      {"rows_read", rows_read},
                                      {"rows_used", used},
                                      {"coefficients", lists.coefficients},
                                      {"converged", converged},
                                      {"loo", pooled_accuracy(records, std::move(misses))},
                                      {"warnings", lists.warnings},
                                      {"chosen", Json()}});
    Recipe recipe = markets.shared_recipe();
    return {std::move(recipe), std::move(markets), record.dump()};
}

}  // namespace hedonica::markets
