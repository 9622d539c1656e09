"""Fit the worked examples, draw their pictures and print their R0s. The argument is the folder of data sets."""

import sys
from pathlib import Path

import vl_convert

import sojourn
from sojourn.report.case_figures import predicted_figures
from sojourn.report.drawing import svg

for name in sys.argv[2:] or ("girardot", "french-polynesia", "el-salvador", "colombia"):
    result = sojourn.fit(sojourn.load(name, data=sys.argv[1]), seed=0)
    picture = vl_convert.svg_to_png(svg(predicted_figures(result)[0].chart), scale=1.25)
    (Path(__file__).parent / "pictures" / f"{name}.png").write_bytes(picture)
    print(name, result["local_r0_host_to_host"].to_pandas().round(2), result.estimates.to_pandas(), sep="\n")
