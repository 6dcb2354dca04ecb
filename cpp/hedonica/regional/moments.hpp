#pragma once

namespace hedonica::regional {

struct Moments {
    double mean;
    double sd;
};

/// μ* and σ*, interpolated in table 2 of Levin, Lin and Chu (2002).
Moments llc_moments(double periods, bool trend);
/// The moments of an ADF t with up to 8 lags, from table 3 of Im, Pesaran and Shin (2003). NaN
/// where the table has no entry.
Moments ips_moments(double observations, int lags, bool trend);

}  // namespace hedonica::regional
