#include "hedonica/base/error.hpp"
#include "hedonica/design/design_rows.hpp"
#include "hedonica/gmrf/terms/laplacian.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

namespace {

/// One axis of a block: the codes that have an unknown, the number of codes, and the precision.
struct Axis {
    std::vector<int> kept;
    int extent = 1;
    Symmetric precision;
};

/// The lattice nodes that some sale touches, with a Laplacian penalty and a weak ridge.
Axis lattice_axis(const Sales& sales, const Block& block) {
    constexpr double ridge = 0.1;
    const SparseRows rows =
        block_rows(sales.recipe, {block.kind, {}, {block.parts[0], block.parts[1]}}, sales.frame);
    std::vector<int> unknown(rows.columns, -1);
    for (const int node : rows.pattern.items) unknown[node] = 0;
    Axis axis{{}, rows.columns, {}};
    for (int node = 0; node < rows.columns; ++node) {
        if (unknown[node] < 0) continue;
        unknown[node] = static_cast<int>(axis.kept.size());
        axis.kept.push_back(node);
    }
    const int height = static_cast<int>(block.parts[1].knots.size());
    const Groups graph = Groups::collect(std::ssize(axis.kept), [&](const auto& add) {
        for (const int node : axis.kept) {
            for (const int next :
                 {(node + 1) % height == 0 ? rows.columns : node + 1, node + height}) {
                if (next >= rows.columns || unknown[next] < 0) continue;
                add(unknown[node], unknown[next]);
                add(unknown[next], unknown[node]);
            }
        }
    });
    axis.precision = laplacian(graph, [](int, int) { return 1.0; }, ridge);
    return axis;
}

Axis axis_of(const Recipe& recipe, const Part& part) {
    const int extent = recipe.extent(part);
    if (part.kind == Part::Kind::spline) {
        const int pinned = (extent - 1) / 2;
        std::vector<int> kept = sequence(extent);
        kept.erase(kept.begin() + pinned);
        return {kept, extent, pinned_walk(extent, pinned)};
    }
    const int count = part.is_factor() ? extent - 1 : 1;
    return {sequence(count), extent, scaled_identity(count)};
}

Axis kronecker(const Axis& a, const Axis& b) {
    const int size = b.precision.rows();
    std::vector<Entries> full_rows(size);
    for (int j = 0; j < size; ++j) {
        const SparseRows::Row row = b.precision.row(j);
        for (Index e = 0; e < row.size(); ++e) {
            full_rows[j].emplace_back(row.column[e], row.value[e]);
            if (row.column[e] != j) full_rows[row.column[e]].emplace_back(j, row.value[e]);
        }
    }
    Axis both{{}, a.extent * b.extent, {a.precision.rows() * size, {}, {}}};
    for (int i = 0; i < a.precision.rows(); ++i) {
        const SparseRows::Row row = a.precision.row(i);
        for (int j = 0; j < size; ++j) {
            both.kept.push_back(a.kept[i] * b.extent + b.kept[j]);
            Entries entries;
            for (Index e = 0; e < row.size(); ++e) {
                for (const auto& [k, value] : full_rows[j]) {
                    if (row.column[e] > i || k >= j)
                        entries.emplace_back(row.column[e] * size + k, row.value[e] * value);
                }
            }
            both.precision.append(entries);
        }
    }
    return both;
}

}  // namespace

/// The precision is the Kronecker product of the axes' precisions. Each walk is fixed at zero at
/// its middle knot, so that a surface holds only the interaction and not its main effects.
Term smooth_effects(const Sales& sales, const Block& smooth, int block) {
    Axis all = smooth.is_on_map() ? lattice_axis(sales, smooth) : Axis{{0}, 1, scaled_identity(1)};
    for (const Part& part : smooth.parts) {
        if (part.kind > Part::Kind::spline) continue;
        if (std::ssize(all.kept) * (sales.recipe.extent(part) - 1) > max_dense_columns) {
            fail(Fault::formula, "The term ", smooth.label, " makes more than ", max_dense_columns,
                 " columns. Use a category with fewer levels in it.");
        }
        all = kronecker(all, axis_of(sales.recipe, part));
    }
    Term term;
    term.block = block;
    term.columns = std::move(all.kept);
    term.penalties.push_back(
        {smooth.label, std::move(all.precision), smooth.parts.size() == 2 ? 0.01 : 0.03});
    term.rank = term.size();
    term.normalised = !smooth.is_on_map();
    if (smooth.is_on_map() && sales.recipe.is_local_trend(smooth)) {
        // After the last sale a local trend stays constant, but its variance keeps growing. This is
        // the approximate variance of one lattice node, in units of the penalty's variance.
        constexpr double variance_of_node = 0.45;
        const std::vector<double>& knots = smooth.parts.back().knots;
        const double share =
            variance_of_node / ((knots[1] - knots[0]) * sales.recipe.periods_a_year());
        term.extrapolate = [share](const Vector&, const Vector& variances) {
            return Extrapolation{{}, share * variances[0]};
        };
    }
    return term;
}

}  // namespace hedonica::gmrf
