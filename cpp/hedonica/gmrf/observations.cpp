#include "hedonica/gmrf/observations.hpp"

namespace hedonica::gmrf {

Vector recombined_response(const Regression& regression) {
    Vector y(regression.sales.size());
    Index j = 0;
    for (int p = 0; p < regression.sales.parcels.size(); ++p) {
        const auto members = regression.sales.parcels[p];
        double mean = regression.response[members[0]];
        double total = regression.weights[members[0]];
        for (const int sale : members.subspan(1)) {
            y[j] = regression.response[sale] - mean;
            total += regression.weights[sale];
            mean += y[j++] * regression.weights[sale] / total;
        }
        y[j++] = mean;
    }
    return y;
}

Observations::Observations(const Regression& regression)
    : rows{regression.design.columns, {}, {}},
      y(recombined_response(regression)),
      noise(y.size()),
      shared(Vector::Zero(y.size())) {
    const SparseRows& design = regression.design;
    rows.pattern.items.reserve(design.values.size());
    rows.values.reserve(design.values.size());
    Entries mean;
    Entries difference;
    for (int p = 0; p < regression.sales.parcels.size(); ++p) {
        const auto members = regression.sales.parcels[p];
        mean.clear();
        double total = 0;
        for (const int sale : members) {
            difference.clear();
            const SparseRows::Row row = design.row(sale);
            for (Index e = 0; e < row.size(); ++e)
                difference.emplace_back(row.column[e], row.value[e]);
            const double weight = regression.weights[sale];
            const double before = std::exchange(total, total + weight);
            if (sale == members[0]) {
                mean.swap(difference);
                continue;
            }
            // Entries that the sales have in common cancel exactly, so a difference is sparse.
            for (const auto& [column, value] : mean) difference.emplace_back(column, -value);
            combine(difference);
            std::erase_if(difference, [](const auto& entry) { return entry.second == 0; });
            for (const auto& [column, value] : difference)
                mean.emplace_back(column, value * weight / total);
            combine(mean);
            noise[rows.rows()] = total / (weight * before);
            rows.append(difference);
        }
        noise[rows.rows()] = regression.is_fixed(p) ? infinity : 1 / total;
        shared[rows.rows()] = regression.effect == ParcelEffect::random ? 1 : 0;
        rows.append(mean);
    }
}

}  // namespace hedonica::gmrf
