"""What the command prints."""

import argparse
import json
import math
import textwrap
from typing import Any

from scipy import sparse

from bkm._command.fitting import Fit
from bkm._command.source import Source
from bkm._command.tally import Tally
from bkm._command.traits import Trait, traits_of
from bkm._scan import Scan


def as_json(source: Source, fit: Fit, tally: Tally, arguments: argparse.Namespace) -> str:
    dataset, (k, d) = source.dataset, fit.model.centers.shape
    summary = {
        "n": dataset.points,
        "d": d,
        "k": k,
        "sse": _sse(fit, tally),
        "seed": arguments.seed,
        "refine": arguments.refine,
        "fast": arguments.fast,
        "scale": fit.model.scaling is not None,
        "metric": fit.model.metric,
        "dropped": dataset.rows - dataset.points,
        "files": [shard.name for shard in dataset.shards],
        "sample": fit.sample_size,
        "columns": dataset.columns,
        "notices": dataset.notices,
        "clusters": [
            cluster | {"traits": [trait._asdict() for trait in cluster["traits"]]}
            for cluster in _clusters(source, tally)
        ],
    }
    if tally.is_on_a_line:
        summary["breaks"] = tally.breaks()
    if scan := fit.scan:
        rows = scan.table.reset_index().to_dict("records")
        table = [{name: v if math.isfinite(v) else None for name, v in row.items()} for row in rows]
        summary |= {"clear": scan.clear, "reason": scan.reason, "scan": table}
    return json.dumps(summary)


def as_text(source: Source, fit: Fit, tally: Tally, arguments: argparse.Namespace) -> str:
    dataset, (k, d) = source.dataset, fit.model.centers.shape
    first, files = dataset.first, len(dataset.shards)
    names = ", ".join(map(_printable, dataset.columns[:8])) + ", ..." * (d > 8)
    lines = [
        f"points    {dataset.points}" + f" in {files} files" * (files > 1),
        f"columns   {d}" + f" ({names})" * first.has_header,
        f"clusters  {k}" + f", from {arguments.model}" * bool(arguments.model),
        f"SSE       {_sse(fit, tally):.10g}" + ", weighted" * (first.weights is not None),
    ]
    changes = ["columns scaled to variance 1"] * (fit.model.scaling is not None)
    changes += ["directions (the SSE adds up 1 - cosine)"] * (fit.model.metric == "cosine")
    if changes:
        lines.append(f"fitted on {', then '.join(changes)}")
    if fit.sample_size:
        scanned = "; the table above is of sampled points alone" * bool(fit.scan)
        lines.append(f"sample    {fit.sample_size} points were in memory at once{scanned}")
    if dropped := dataset.rows - dataset.points:
        why = "rows, for missing values"
        why = why if first.image is None else "pixels, which are transparent or hold no data"
        lines.append(f"dropped   {dropped} of {dataset.rows} {why}")
    if breaks := tally.breaks():
        listed = ", ".join(f"{value:.10g}" for value in breaks)
        lines += textwrap.wrap(listed, 100, initial_indent="breaks    ", subsequent_indent=" " * 10)
    parts = [lines, _cluster_lines(_clusters(source, tally), first.image is not None)]
    if fit.scan:
        parts.insert(0, _scan_lines(fit.scan))
    return "\n\n".join(map("\n".join, parts))


def _sse(fit: Fit, tally: Tally) -> float:
    """The estimator's own, where it has one, so that the two agree to the last digit."""
    return float(tally.sse if fit.sse is None else fit.sse)


def _clusters(source: Source, tally: Tally) -> list[dict[str, Any]]:
    dataset, first, spread, clusters = source.dataset, source.dataset.first, source.spread, []
    is_split = (tally.weights > 0).sum() > 1
    for c, size in enumerate(tally.sizes.tolist()):
        file, row = tally.typical.get(c, (None, None))
        cluster: dict[str, Any] = {"size": size, "typical_row": row, "traits": []}
        if is_split and tally.weights[c]:
            is_sparse = sparse.issparse(first.X)
            cluster["traits"] = traits_of(tally.means[c], spread, dataset.columns, is_sparse)
        if first.weights is not None:
            cluster["weight"] = float(tally.weights[c])
        if len(dataset.shards) > 1:
            cluster["typical_file"] = file
        if tally.is_on_a_line:
            cluster["range"] = [float(tally.lows[c]), float(tally.highs[c])] if size else None
        clusters.append(cluster)
    return clusters


def _scan_lines(scan: Scan) -> list[str]:
    mark = "<- suggested" if scan.clear else "<- suggested, but not clear"
    rows = [["k", "SSE", "Calinski-Harabasz", "silhouette", ""]]
    for k, row in scan.table.iterrows():
        scores = f"{row.calinski_harabasz:.5g}", f"{row.silhouette:.3f}"
        shown = [score.replace("nan", "-") for score in scores]
        rows.append([str(k), f"{row.inertia:.7g}", *shown, mark * (k == scan.best_k)])
    return [*_aligned(rows), "", scan.reason]


def _cluster_lines(clusters: list[dict[str, Any]], is_image: bool) -> list[str]:
    total = sum(cluster.get("weight", cluster["size"]) for cluster in clusters) or 1
    rows = []
    for c, cluster in enumerate(clusters):
        row = {"cluster": str(c), "size": str(cluster["size"])}
        if "weight" in cluster:
            row["weight"] = f"{cluster['weight']:.7g}"
        row["share"] = f"{100 * cluster.get('weight', cluster['size']) / total:.1f} %"
        if "range" in cluster:
            ends = [f"{end:.7g}" for end in cluster["range"] or ()]
            row["from"], row["to"] = ends or ["-", "-"]
        if not is_image:
            row["typical row"] = str(cluster["typical_row"] or "-")
        if not is_image and "typical_file" in cluster:
            row["in file"] = _printable(cluster["typical_file"] or "-", keep_end=True)
        row["stands out by (mean)"] = ", ".join(map(_describe, cluster["traits"]))
        rows.append(row)
    return _aligned([list(rows[0]), *(list(row.values()) for row in rows)])


def _describe(trait: Trait) -> str:
    mean = f"{trait.mean:.0f}" if 1000 <= abs(trait.mean) < 1e9 else f"{trait.mean:.4g}"
    return f"{'high' if trait.z > 0 else 'low'} {_printable(trait.column)} ({mean})"


def _aligned(rows: list[list[str]]) -> list[str]:
    """Columns of numbers, to the right, and a last one of words."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]).rstrip() for row in rows]


def _printable(name: str, keep_end: bool = False) -> str:
    if len(name) > 60:
        name = "..." + name[-57:] if keep_end else name[:57] + "..."
    return name if name.isprintable() else repr(name)
