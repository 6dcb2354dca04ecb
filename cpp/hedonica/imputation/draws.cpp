#include "hedonica/imputation/draws.hpp"

namespace hedonica {

Vector standard_normals(Index count, Random& random) {
    Vector values(count);
    for (double& value : values) value = random.normal();
    return values;
}

Matrix balanced_normals(Index dimensions, Index draws, Random& random) {
    const Index half = draws / 2;
    const auto size = static_cast<double>(half);
    Matrix normals(dimensions, draws);
    for (Index j = 0; j < dimensions; ++j) {
        Vector sample = standard_normals(half, random);
        for (Index k = j - j % half; k < j; ++k)
            sample -= normals.row(k).head(half).dot(sample) / size *
                      normals.row(k).head(half).transpose();
        sample *= std::sqrt(size / sample.squaredNorm());
        for (Index m = 0; m < half; ++m) normals(j, half + m) = -(normals(j, m) = sample[m]);
    }
    return normals;
}

}  // namespace hedonica
