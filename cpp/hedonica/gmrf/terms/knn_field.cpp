#include "hedonica/geometry/neighbours.hpp"
#include "hedonica/gmrf/terms/laplacian.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::gmrf {

/// Equation (9) of Francke and van de Minne (2021), with a weighted graph of nearest neighbours
/// in place of their radius, and d fixed just large enough to make the prior proper.
FieldTerm knn_field(const Sites& sites, Workers& workers) {
    constexpr int neighbours = 6;
    constexpr double d = 1e-4;
    const auto& places = sites.places;
    const Groups nearest = nearest_others(places, sites.tree, neighbours, workers);

    FieldTerm built;
    Field& field = built.field;
    field.kind = Spatial::knn;
    field.neighbours = neighbours;
    field.floor = sites.floor;
    std::vector<double> lengths(places.size());
    for (int v = 0; v < nearest.size(); ++v) {
        lengths[v] = distance(places[v], places[nearest[v][nearest[v].size() / 2]]);
    }
    field.unit = std::max(quantile(lengths, 0.5), sites.floor);

    built.graph = symmetrised(nearest);
    const auto weight = [&](int v, int u) { return field.weight(distance(places[v], places[u])); };
    built.term.columns = sequence(std::ssize(places));
    built.term.penalties.push_back({"spatial", laplacian(built.graph, weight, d), 0.4});
    built.term.rank = built.term.size();
    built.term.normalised = false;
    built.term.sparse = true;
    built.term.centred = true;
    return built;
}

}  // namespace hedonica::gmrf
