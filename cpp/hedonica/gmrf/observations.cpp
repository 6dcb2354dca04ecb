#include "hedonica/gmrf/observations.hpp"

namespace hedonica::gmrf {

Vector recombined_response(const Evidence& evidence) {
    Vector y(evidence.sales.size());
    Index j = 0;
    for (int p = 0; p < evidence.sales.parcels.size(); ++p) {
        const auto members = evidence.sales.parcels[p];
        double mean = evidence.response[members[0]];
        double total = evidence.weights[members[0]];
        for (const int sale : members.subspan(1)) {
            y[j] = evidence.response[sale] - mean;
            total += evidence.weights[sale];
            mean += y[j++] * evidence.weights[sale] / total;
        }
        y[j++] = mean;
    }
    return y;
}

Observations::Observations(const Evidence& evidence)
    : rows{evidence.design.columns, {}, {}},
      y(recombined_response(evidence)),
      noise(y.size()),
      shared(Vector::Zero(y.size())) {
    const SparseRows& design = evidence.design;
    rows.pattern.items.reserve(design.values.size());
    rows.values.reserve(design.values.size());
    Entries mean;
    Entries difference;
    for (int p = 0; p < evidence.sales.parcels.size(); ++p) {
        const auto members = evidence.sales.parcels[p];
        mean.clear();
        double total = 0;
        for (const int sale : members) {
            difference.clear();
            const SparseRows::Row row = design.row(sale);
            for (Index e = 0; e < row.size(); ++e)
                difference.emplace_back(row.column[e], row.value[e]);
            const double weight = evidence.weights[sale];
            const double before = std::exchange(total, total + weight);
            if (sale == members[0]) {
                mean.swap(difference);
                continue;
            }
            // What the sales share cancels exactly, so a difference has few entries.
            for (const auto& [column, value] : mean) difference.emplace_back(column, -value);
            combine(difference);
            std::erase_if(difference, [](const auto& entry) { return entry.second == 0; });
            for (const auto& [column, value] : difference)
                mean.emplace_back(column, value * weight / total);
            combine(mean);
            noise[rows.rows()] = total / (weight * before);
            rows.append(difference);
        }
        noise[rows.rows()] = evidence.is_fixed(p) ? infinity : 1 / total;
        shared[rows.rows()] = evidence.effect == ParcelEffect::random ? 1 : 0;
        rows.append(mean);
    }
}

}  // namespace hedonica::gmrf
