"""Moreno, Espinoza, Bichara, Holechek and Castillo-Chavez (2016): Zika in two patches."""

import xarray as xr

from sojourn.studies import zika
from sojourn.studies.study import Comparison, Figure, Panel, Section, Study, Value
from sojourn.studies.two_patches import N1, N2, P12, P12_TITLE, R01, by_patch, lines

# Tables 2 and 3 of arXiv:1603.00442, by the local R0 of patch 1.
_TABLES: dict[float, zika.Table] = {
    3: {
        1000: "0.9996 0.7110  0.9996 0.8124  0.9987 0.9757  2.8643",
        3000: "0.9996 0.7398  0.9995 0.8263  0.9935 0.9722  2.6421",
        5000: "0.9995 0.7468  0.9994 0.8308  0.9870 0.9688  2.4666",
        7000: "0.9994 0.7478  0.9992 0.8310  0.9807 0.9648  2.3237",
        10000: "0.9992 0.7451  0.9989 0.8276  0.9720 0.9579  2.1519",
    },
    1.5: {
        1000: "0.8442 0.3526  0.8442 0.3736  0.8144 0.6902  1.4382",
        3000: "0.8332 0.3886  0.8336 0.4169  0.7673 0.6702  1.3386",
        5000: "0.8194 0.3924  0.8183 0.4299  0.7272 0.6427  1.262",
        7000: "0.8043 0.3883  0.8005 0.4310  0.6899 0.6117  1.2016",
        10000: "0.7799 0.3771  0.7704 0.4223  0.6367 0.5630  1.1323",
    },
}
_BANDS = ((0, 0.32), (0.33, 0.65), (0.66, 0.99))
_SHOWN = (0, 0.2, 0.4, 0.6)
_EQUAL = "Both patches have 10,000 residents."

_MISPRINTS = (
    "The closed form of R0² subtracts 4 m12 m21 under the root. The largest eigenvalue needs it added.",
    "The symptomatic and the asymptomatic part of R0 carry each other's labels: the one with 1 - q is symptomatic.",
    "Table 1 swaps the descriptions of beta_vh and beta_hv. In the equations, beta_vh infects people.",
    "The opening of section 3 swaps the patches. Everywhere else, patch 1 has the high risk.",
    "The least R0s of Tables 2 and 3 are below the bound that the equations set.",
    "The caption of Figure 4 names an R0 of 2, while the text uses 1.5 and 3. That of Figure 5 has R0² for R02.",
)


def study() -> Study:
    sizes = zika.grid(list(_TABLES), N2, list(_TABLES[3]))
    tables = [
        zika.final_sizes(label, risk, _TABLES[risk], _BANDS, sizes)
        for label, risk in (("Table 2", 3), ("Table 3", 1.5))
    ]
    least = zika.least_r0("Tables 2 and 3", _TABLES, sizes)
    assumptions = (
        "The paper lists no parameter values and no first cases. We take both from the same model in Brauer, "
        "Castillo-Chavez and Feng (2019): Table 15.2, and one asymptomatic case in patch 1.",
        *zika.ASSUMPTIONS,
    )
    return Study(
        "Short trips and Zika in two communities",
        "Moreno, Espinoza, Bichara, Holechek and Castillo-Chavez (2016), arXiv:1603.00442",
        zika.finding(tables, least),
        [
            Section(
                "Zika in two patches", [*tables, least, _short_trips(sizes)], _figures(sizes), assumptions, zika.SETTING
            )
        ],
        _MISPRINTS,
        "Figure 1 is a diagram.",
    )


def _short_trips(sizes: xr.Dataset) -> Comparison:
    values = [
        Value(f"R01 = {risk:g}, N2 = {population:,}", f"p12 = {share:g}", None, total.sel({P12: share}).item())
        for risk in _TABLES
        for population in (1000, N1)
        for total in [sizes.attack_rate.sel({R01: risk, N2: population})]
        for share in (0, 0.2)
    ]
    comment = (
        "The paper finds that p12 near 0.2 lowers the total final size if patch 2 is much the smaller, and raises it "
        "if the patches are alike. It prints no numbers. We find the fall with R01 = 3, and not with 1.5."
    )
    return Comparison("Figure 6: total final size", comment, values)


def _figures(sizes: xr.Dataset) -> list[Figure]:
    equal = sizes.sel({N2: N1})
    local_and_total = [
        Panel(
            f"Final size, R01 = {risk:g}",
            P12_TITLE,
            "Residents ever infected",
            zika.SHARES,
            {**by_patch(result.patch_attack_rate), "Both": result.attack_rate.values},
            level=result.attack_rate.values[0],
        )
        for risk in _TABLES
        for result in [equal.sel({R01: risk})]
    ]
    r0 = Panel("R0", P12_TITLE, "R0", zika.SHARES, lines(equal.r0, R01, "R01 = {:g}"), "~r", level=1)
    totals = zika.grid([1.25, 1.5, 1.75, 2, 3], N2, [N1]).attack_rate.squeeze(N2)
    changes = totals - totals.sel({P12: 0})
    by_risk = [
        Panel("Final size", P12_TITLE, "Both patches", zika.SHARES, lines(totals, R01, "R01 = {:g}")),
        Panel(
            "Change from p12 = 0", P12_TITLE, "Both patches", zika.SHARES, lines(changes, R01, "R01 = {:g}"), level=0
        ),
    ]
    label = "N2 = {:,.0f}"
    least_change = changes.sel({R01: 1.5, P12: zika.SHARES[1:]}).min().item()
    return [
        Figure("Figure 2", "The outbreak with local R0s of 3 and 0.9.", zika.outbreak_panels(3, _SHOWN), _EQUAL),
        Figure("Figure 3", "The outbreak with local R0s of 1.5 and 0.9.", zika.outbreak_panels(1.5, _SHOWN), _EQUAL),
        Figure(
            "Figure 4",
            "Final sizes and R0 as patch 1 travels more. The dashed lines mark the total at p12 = 0, and R0 = 1.",
            [*local_and_total, r0],
            f"R01 is 3 and 1.5, as in the text. {_EQUAL}",
        ),
        Figure(
            "Figure 5",
            "The total final size for several risks in patch 1. Below the dashed line, travel helps. The paper "
            f"reports such a range for R01 = 1.5, where our least change is {least_change:+.2%}. Its caption gives no "
            "populations, and the next figure shows how much they matter.",
            by_risk,
            f"The values of R01 other than 1.5. {_EQUAL}",
        ),
        Figure(
            "Figure 6",
            "The total final size and R0 for several sizes of patch 2.",
            [*zika.size_panels(sizes, N2, label), *zika.r0_panels(sizes, N2, label)],
            "N2 takes the values of the tables.",
        ),
        zika.least_r0_figure("Figure 7", sizes),
    ]
