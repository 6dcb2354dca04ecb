#include "hedonica/gmrf/publish_field.hpp"

#include "hedonica/geometry/neighbours.hpp"

namespace hedonica::gmrf {

void publish_sites(const Solution& solution, const Vector& given_tail, Field& field,
                   Workers& workers) {
    const Sites& sites = solution.sales.sites;
    const Index n = std::ssize(sites.places);
    const Groups& pattern = solution.engine.pattern();
    field.places = sites.places;
    field.grain = sites.grain;
    field.step_variance = solution.posterior.noise_variance * solution.engine.ratios(0)[0];
    field.mean = to_list(solution.posterior.mean.head(n));

    Vector shared = Vector::Zero(n);
    Vector total = Vector::Zero(n);
    const Symmetric& penalty = solution.layout.terms[0].penalties[0].matrix;
    for (int v = 0; v < n; ++v) {
        const SparseRows::Row row = penalty.row(v);
        for (Index e = 1; e < row.size(); ++e) {
            const double covariance = given_tail[locate(pattern, v, row.column[e])];
            for (const int end : {v, row.column[e]}) {
                shared[end] -= row.value[e] * covariance;
                total[end] -= row.value[e];
            }
        }
        field.variance.push_back(given_tail[pattern.start[v]]);
        field.own.push_back(
            std::max(0.0, field.variance[v] - (total[v] > 0 ? shared[v] / total[v] : 0)));
    }

    field.average = to_vector(field.mean).mean();
    field.spread = (to_vector(field.mean).array() - field.average).square().mean() +
                   to_vector(field.variance).mean();
    const Groups nearest = nearest_others(sites.places, 1, workers);
    std::vector<double> gaps(n);
    for (int v = 0; v < n; ++v) gaps[v] = distance(sites.places[v], sites.places[nearest[v][0]]);
    field.reach =
        std::max(trimmed_box(sites.places, 0.01).diagonal() / 10, 5 * quantile(gaps, 0.98));
}

Matrix cell_regressions(const Solution& solution, Field& field, Workers& workers) {
    const Layout& layout = solution.layout;
    const SparseRows& design = solution.design;
    const Index tail = layout.size() - layout.head;
    const Index sites = std::ssize(field.places);
    // A power of two, so that cells are boxes of the k-d tree whose order the sites are in.
    Index cells = 2048;
    while (cells * tail > 600'000) cells /= 2;
    cells = std::min(cells, sites);
    for (Index s = 0; s < sites; ++s)
        field.cell.push_back(static_cast<int>(1 + ((s + 1) * cells - 1) / sites));

    Matrix b = Matrix::Zero(tail, cells + 1);
    if (layout.head == 0) return b;
    const auto cell_of = [&](int sale) {
        return sites > 0 ? field.cell[design.pattern[sale][0]] : 0;
    };
    constexpr Index width = 32;
    for (Index first = 0; first < tail; first += width) {
        const Index count = std::min(width, tail - first);
        const RowMatrix regression = solution.engine.factor().head_on_tail(
            static_cast<int>(first), static_cast<int>(count), workers);
        for (int r = 0; r < design.rows(); ++r) {
            const SparseRows::Row row = design.row(r);
            for (Index e = 0; e < row.size() && row.column[e] < layout.head; ++e) {
                b.col(cell_of(r)).segment(first, count) +=
                    row.value[e] * regression.row(row.column[e]);
            }
        }
    }
    Vector sales = Vector::Zero(cells + 1);
    for (int r = 0; r < design.rows(); ++r) ++sales[cell_of(r)];
    b.col(0) = b.rowwise().sum().eval();
    sales[0] = design.rows();
    return b * sales.cwiseInverse().asDiagonal();
}

}  // namespace hedonica::gmrf
