"""What the command prints."""

import argparse
import json
import math

from bkm._command.clustering import Clustering
from bkm._command.scaling import Spread
from bkm._command.traits import Portrait, Trait, portray
from bkm._files import PointFile
from bkm._scan import Scan


def as_json(
    points: PointFile,
    spread: Spread,
    clustering: Clustering,
    arguments: argparse.Namespace,
    notices: list[str],
) -> str:
    n, d = points.X.shape
    summary = {
        "n": n,
        "d": d,
        "k": len(clustering.centers),
        "sse": float(clustering.model.inertia_),
        "seed": arguments.seed,
        "refine": arguments.refine,
        "scale": arguments.scale,
        "metric": arguments.metric,
        "dropped": len(points.data_rows) - n,
        "columns": points.columns,
        "notices": notices,
        "clusters": [
            portrait._asdict() | {"traits": [trait._asdict() for trait in portrait.traits]}
            for portrait in portray(points, spread, clustering)
        ],
    }
    if scan := clustering.scan:
        rows = scan.table.reset_index().to_dict("records")
        table = [{name: v if math.isfinite(v) else None for name, v in row.items()} for row in rows]
        summary |= {"clear": scan.clear, "reason": scan.reason, "scan": table}
    return json.dumps(summary)


def as_text(
    points: PointFile, spread: Spread, clustering: Clustering, arguments: argparse.Namespace
) -> str:
    n, d = points.X.shape
    names = ", ".join(map(_printable, points.columns[:8])) + ", ..." * (d > 8)
    lines = [
        f"points    {n}",
        f"columns   {d}" + f" ({names})" * points.has_header,
        f"clusters  {len(clustering.centers)}",
        f"SSE       {clustering.model.inertia_:.10g}",
    ]
    changes = ["columns scaled to variance 1"] * arguments.scale
    changes += ["directions (the SSE adds up 1 - cosine)"] * (arguments.metric == "cosine")
    if changes:
        lines.append(f"fitted on {', then '.join(changes)}")
    if dropped := len(points.data_rows) - n:
        lines.append(f"dropped   {dropped} of {len(points.data_rows)} rows, for missing values")
    parts = [lines, _cluster_lines(points, portray(points, spread, clustering))]
    if clustering.scan:
        parts.insert(0, _scan_lines(clustering.scan))
    return "\n\n".join(map("\n".join, parts))


def _scan_lines(scan: Scan) -> list[str]:
    mark = "<- suggested" if scan.clear else "<- suggested, but not clear"
    rows = [["k", "SSE", "Calinski-Harabasz", "silhouette", ""]]
    for k, row in scan.table.iterrows():
        scores = f"{row.calinski_harabasz:.5g}", f"{row.silhouette:.3f}"
        shown = [score.replace("nan", "-") for score in scores]
        rows.append([str(k), f"{row.inertia:.7g}", *shown, mark * (k == scan.best_k)])
    return [*_aligned(rows), "", scan.reason]


def _cluster_lines(points: PointFile, portraits: list[Portrait]) -> list[str]:
    rows = [["cluster", "size", "share", "typical row", "stands out by (mean)"]]
    for c, (size, typical_row, traits) in enumerate(portraits):
        share = f"{100 * size / points.X.shape[0]:.1f} %"
        words = ", ".join(map(_describe, traits))
        rows.append([str(c), str(size), share, str(typical_row or "-"), words])
    if points.image is not None:
        rows = [row[:3] + row[4:] for row in rows]
    return _aligned(rows)


def _describe(trait: Trait) -> str:
    mean = f"{trait.mean:.0f}" if 1000 <= abs(trait.mean) < 1e9 else f"{trait.mean:.4g}"
    return f"{'high' if trait.z > 0 else 'low'} {_printable(trait.column)} ({mean})"


def _aligned(rows: list[list[str]]) -> list[str]:
    """Columns of numbers, to the right, and a last one of words."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]).rstrip() for row in rows]


def _printable(name: str) -> str:
    name = name if len(name) <= 60 else name[:57] + "..."
    return name if name.isprintable() else repr(name)
