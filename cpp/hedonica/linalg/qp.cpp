#include "hedonica/linalg/qp.hpp"

#include "hedonica/base/checks.hpp"
#include "hedonica/base/error.hpp"
#include "hedonica/linalg/active_set.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/linalg/front.hpp"

namespace hedonica {
namespace {

void check_qp(const Qp& qp) {
    const Index n = qp.q.size();
    const auto check_shape = [&](const char* name, const auto& matrix, const char* partners,
                                 Index rows) {
        if (matrix.rows() != rows || (rows > 0 && matrix.cols() != n)) {
            fail(Fault::data, name, " is ", matrix.rows(), " by ", matrix.cols(),
                 ". To agree with ", partners, ", make it ", rows, " by ", n, ".");
        }
        if (!matrix.allFinite())
            fail(Fault::data, name, " holds a value that is not finite. Replace it.");
    };
    if (n == 0) fail(Fault::data, "q is empty. Give at least one variable.");
    check_shape("P", qp.p, "q", n);
    check_shape("G", qp.g, "h and q", qp.h.size());
    check_shape("A", qp.a, "b and q", qp.b.size());
    if (!qp.q.allFinite() || !qp.b.allFinite() || !(qp.h.array() > -infinity).all())
        fail(Fault::data, "q, h or b holds a value that is not finite. Only h may hold +inf.");
    if (!all_below(qp.warm_start, qp.h.size()))
        fail(Fault::option, "The warm start names a row that G lacks. Count its rows from 0.");
}

/// L⁻ᵀ, for P = L Lᵀ with a unit diagonal.
Matrix inverse_root(Matrix p) {
    if (!p.allFinite() || (p - p.transpose()).cwiseAbs().maxCoeff() > 1e-8) {
        fail(Fault::not_convex,
             "P must be symmetric, with a positive diagonal, for a strictly convex problem. Check "
             "its signs, and give both triangles.");
    }
    p = (p + p.transpose()).eval() / 2;
    if (Workers single_thread;
        !factor_front(p, p.cols(), single_thread) || !(p.diagonal().minCoeff() > 1e-7)) {
        fail(Fault::not_convex,
             "The problem is not strictly convex: P is not positive definite. If P is only "
             "singular, add a small number to its diagonal.");
    }
    return solve_lower_transposed(p, Matrix::Identity(p.rows(), p.rows()));
}

}  // namespace

QpSolution solve_qp(const Qp& problem) {
    check_qp(problem);
    // In these units P has a unit diagonal, so that one tolerance suits every variable.
    const Vector unit = problem.p.diagonal().array().sqrt().inverse();
    ActiveSet solver(inverse_root(unit.asDiagonal() * problem.p * unit.asDiagonal()));
    const Index m = problem.h.size();
    for (Index c = 0; c < m; ++c)
        solver.add(-unit.cwiseProduct(problem.g.row(c).transpose()), -problem.h[c]);
    for (Index c = 0; c < problem.b.size(); ++c) {
        solver.add(-unit.cwiseProduct(problem.a.row(c).transpose()), -problem.b[c], true);
        solver.guess(std::array{solver.constraints() - 1});
    }
    solver.guess(problem.warm_start);

    QpSolution solution;
    solution.x = unit.cwiseProduct(solver.solve(unit.cwiseProduct(problem.q)));
    solution.objective = solution.x.dot(problem.p * solution.x / 2 + problem.q);
    const Vector multipliers = solver.multipliers();
    solution.z = multipliers.head(m);
    solution.y = multipliers.tail(problem.b.size());
    std::ranges::copy_if(solver.active(), std::back_inserter(solution.active),
                         [&](int c) { return c < m; });
    std::ranges::sort(solution.active);
    return solution;
}

}  // namespace hedonica
