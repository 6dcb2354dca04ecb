#include "boundary.hpp"
#include "hedonica/linalg/qp.hpp"
#include "hedonica/route/route.hpp"

using namespace hedonica;
using c::guarded;
using c::require;

hedonica_status hedonica_route(const double* points, int32_t count, const char* method,
                               double effort, uint64_t seed, int32_t threads, int32_t* order,
                               double* length) {
    return guarded([&] {
        require(points, "points", count);
        require(order, "order", count);
        const auto* const named = std::ranges::find(
            route::method_names, std::string_view(method == nullptr ? "best" : method));
        if (named == route::method_names.end()) {
            std::string names;
            for (const std::string_view name : route::method_names)
                names += concat(names.empty() ? "" : ", ", name);
            fail(Fault::option, "`method` is not known. Choose from ", names, ".");
        }
        std::vector<Point> places(count);
        for (Index i = 0; i < count; ++i) places[i] = {points[2 * i], points[2 * i + 1]};
        Workers workers(c::thread_count(threads));
        const route::Route tour = route::find_route(
            places, {static_cast<route::Method>(named - route::method_names.begin()), effort, seed},
            workers);
        std::ranges::copy(tour.order, order);
        if (length != nullptr) *length = tour.length;
    });
}

hedonica_status hedonica_solve_qp(int32_t n, const double* P, const double* q, int32_t m,
                                  const double* G, const double* h, int32_t e, const double* A,
                                  const double* b, double* x, double* objective, double* z,
                                  double* y) {
    return guarded([&] {
        require(x, "x", n);
        const auto matrix = [&](const double* cells, const char* name, Index rows) -> RowMatrix {
            require(cells, name, rows);
            return Eigen::Map<const RowMatrix>(cells, rows, n);
        };
        const auto vector = [](const double* cells, const char* name, Index size) -> Vector {
            require(cells, name, size);
            return Eigen::Map<const Vector>(cells, size);
        };
        const QpSolution solution = solve_qp({matrix(P, "P", n),
                                              vector(q, "q", n),
                                              matrix(G, "G", m),
                                              vector(h, "h", m),
                                              matrix(A, "A", e),
                                              vector(b, "b", e),
                                              {}});
        std::ranges::copy(solution.x, x);
        if (objective != nullptr) *objective = solution.objective;
        if (z != nullptr) std::ranges::copy(solution.z, z);
        if (y != nullptr) std::ranges::copy(solution.y, y);
    });
}
