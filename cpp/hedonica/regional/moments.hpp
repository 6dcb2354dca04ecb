#pragma once

namespace hedonica::regional {

struct Moments {
    double mean;
    double sd;
};

/// Table 2 of Levin, Lin and Chu (2002), between its rows: μ* and σ*.
Moments llc_moments(double periods, bool trend);
/// Table 3 of Im, Pesaran and Shin (2003): those of an ADF t with up to 8 lags. NaN if it has none.
Moments ips_moments(double observations, int lags, bool trend);

}  // namespace hedonica::regional
