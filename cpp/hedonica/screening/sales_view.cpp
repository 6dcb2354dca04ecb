#include "hedonica/screening/sales_view.hpp"

#include "hedonica/geometry/neighbours.hpp"

namespace hedonica::screening {

SalesView::SalesView(Records& source, Workers& workers)
    : records(source), recipe(source.recipe), frame(source.frame), site(frame.rows(), -1) {
    log_price.reserve(frame.rows());
    for (const double price : records.prices) log_price.push_back(price > 0 ? std::log(price) : 0);
    const std::vector<int> rows = active_rows();
    if (frame.places.empty() || rows.empty()) return;
    Sites sites(take(frame.places, rows), workers);
    for (std::size_t i = 0; i < rows.size(); ++i) site[rows[i]] = sites.of_point[i];
    neighbours = nearest_others(sites.places, sites.tree, 10, workers);
    places = std::move(sites.places);
}

std::vector<int> SalesView::active_rows() const {
    return where(frame.rows(), [&](int row) { return is_active(row); });
}

Groups SalesView::active_by(const std::vector<int>& keys) const {
    std::vector<int> active_keys = keys;
    for (Index row = 0; row < frame.rows(); ++row)
        active_keys[row] = is_active(row) ? keys[row] : -1;
    return Groups::by_key(active_keys, active_keys.empty() ? 0 : std::ranges::max(active_keys) + 1);
}

bool SalesView::same_characteristics(int a, int b) const {
    for (std::size_t v = 0; v < frame.numbers.size(); ++v) {
        const auto follows_date = [](const Step& s) {
            return s.op == Op::year || s.op == Op::time;
        };
        if (day(a) != day(b) && std::ranges::any_of(recipe.variables[v].steps, follows_date))
            continue;
        if (std::islessgreater(frame.numbers[v][a], frame.numbers[v][b])) return false;
    }
    for (std::size_t f = 0; f < frame.codes.size(); ++f) {
        const int first = frame.codes[f][a];
        const int second = frame.codes[f][b];
        if (first == second || first < 0 || second < 0) continue;
        const Labels& labels = records.spellings[f].labels();
        if (labels[first] != blank_label && labels[second] != blank_label) return false;
    }
    return true;
}

int SalesView::first_in_table(std::span<const int> rows) const {
    return std::ranges::min(rows, {}, [&](int row) { return records.table_rows[row]; });
}

void SalesView::link(int a, int b) { unite(records.deed, a, b); }

void unite(std::vector<int>& parent, int a, int b) {
    a = find_root(parent, a);
    b = find_root(parent, b);
    parent[std::max(a, b)] = std::min(a, b);
}

void sort_by(std::span<int> rows, FunctionRef<std::pair<double, double>(int)> key) {
    if (rows.size() < 2) return;
    std::vector<std::pair<std::pair<double, double>, int>> keyed;
    keyed.reserve(rows.size());
    for (const int row : rows) keyed.emplace_back(key(row), row);
    std::sort(keyed.begin(), keyed.end());
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = keyed[i].second;
}

double robust_sd(std::vector<double> errors) {
    for (double& error : errors) error = std::abs(error);
    return quantile(std::move(errors), 0.8) / 1.2816;
}

}  // namespace hedonica::screening
