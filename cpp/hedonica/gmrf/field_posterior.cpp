#include "hedonica/gmrf/field_posterior.hpp"

#include "hedonica/geometry/neighbours.hpp"

namespace hedonica::gmrf {

namespace {

/// A rank-one approximation: finds s such that s_u s_v matches the covariance of neighbouring
/// sites, in a weighted mean over each site's neighbours. No s exceeds its site's sd.
Vector shared_sds(const Symmetric& links, const Groups& pattern, const Vector& covariance,
                  const std::vector<double>& variance) {
    Symmetric weights = links;
    Vector target = Vector::Zero(links.rows());
    for (int v = 0; v < links.rows(); ++v) {
        weights.values[links.pattern.start[v]] = 0;
        for (Index e = links.pattern.start[v] + 1; e < links.pattern.start[v + 1]; ++e) {
            const int u = links.pattern.items[e];
            weights.values[e] = -links.values[e];
            for (const int end : {u, v})
                target[end] += weights.values[e] * std::max(0.0, covariance[locate(pattern, v, u)]);
        }
    }
    const Vector site_sds = to_vector(variance).cwiseMax(0.0).cwiseSqrt();
    Vector sds = site_sds;
    for (int round = 0; round < 5; ++round) {
        sds = (sds.array() * target.array() / (symmetric_times(weights, sds).array() + 1e-300))
                  .sqrt()
                  .min(site_sds.array());
    }
    return sds;
}

/// Cuts the sites, in k-d tree order, into about `wanted` runs, and returns how many. An isolated
/// site has a large variance and a b unlike its neighbours', so runs are shorter there.
Index assign_cells(Field& field, Index wanted) {
    const Eigen::ArrayXd squared_variance = to_vector(field.variance).array().square();
    // A fifth of the cells are spread evenly, so that no run is very long.
    const Eigen::ArrayXd load = squared_variance / (squared_variance.sum() + 1e-300) * 0.8 +
                                0.2 / static_cast<double>(squared_variance.size());
    const double load_per_cell =
        squared_variance.size() <= wanted ? 0 : 1 / static_cast<double>(wanted);
    int cells = 0;
    double filled = infinity;
    for (const double site_load : load) {
        if (filled + site_load > load_per_cell) {
            ++cells;
            filled = 0;
        }
        filled += site_load;
        field.cell.push_back(cells);
    }
    return cells;
}

}  // namespace

void fill_sites(const Solution& solution, const Vector& given_tail, Field& field,
                Workers& workers) {
    const Sites& sites = solution.sales.sites;
    const Index n = std::ssize(sites.places);
    const Groups& pattern = solution.engine.pattern();
    field.places = sites.places;
    field.grain = sites.grain;
    const Vector ratios = solution.engine.ratios(0);
    field.step_variance = solution.noise_variance * ratios[0];
    if (field.kind == Spatial::besag) field.d = ratios[0] / ratios[1];
    field.mean = to_list(solution.posterior.mean.head(n));

    for (int v = 0; v < n; ++v) field.variance.push_back(given_tail[pattern.start[v]]);
    const Symmetric& links = solution.layout.terms[0].penalties[0].matrix;
    workers.together(
        [&] { field.shared_sd = to_list(shared_sds(links, pattern, given_tail, field.variance)); },
        [&] {
            // A tenth of the market's diagonal, or more if the sales are that sparse.
            field.reach = std::max(trimmed_box(sites.places, 0.01).diagonal() / 10,
                                   5 * quantile(nearest_distances(sites, workers), 0.98));
        });

    field.average = to_vector(field.mean).mean();
    field.spread = (to_vector(field.mean).array() - field.average).square().mean() +
                   to_vector(field.variance).mean();
}

Matrix cell_regressions(const Solution& solution, Field& field, Workers& workers) {
    const Layout& layout = solution.layout;
    const SparseRows& design = solution.design;
    const Index tail = layout.size() - layout.head;
    const Index sites = std::ssize(field.places);
    // The cells take about 6 MB of the model file.
    const Index cells =
        assign_cells(field, std::clamp<Index>(750'000 / std::max<Index>(tail, 1), 256, 2048));

    if (layout.head == 0) return Matrix::Zero(tail, cells + 1);
    std::vector<int> cell_of(design.rows());
    for (int r = 0; r < design.rows() && sites > 0; ++r)
        cell_of[r] = field.cell[design.pattern[r][0]];
    const Groups members = Groups::by_key(cell_of, cells + 1);
    SparseRows sums{layout.head, {}, {}};
    Vector sales(cells + 1);
    for (int cell = 0; cell <= cells; ++cell) {
        Entries entries;
        for (const int sale : members[cell]) {
            const SparseRows::Row row = design.row(sale);
            for (Index e = 0; e < row.size() && row.column[e] < layout.head; ++e)
                entries.emplace_back(row.column[e], row.value[e]);
        }
        sums.append(entries);
        sales[cell] = static_cast<double>(members[cell].size());
    }
    Matrix b = solution.engine.factor().tail_on_head(sums, workers);
    b.col(0) = b.rowwise().sum().eval();
    sales[0] = design.rows();
    return b * sales.cwiseInverse().asDiagonal();
}

}  // namespace hedonica::gmrf
