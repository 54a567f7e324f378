"""A table as LaTeX that needs no package. Every cell stays text, whatever a label holds."""

import re

from hil.report.summaries import Summary

SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row, these two would belong to the line break before it
    "*": "{*}",
    "–": "--",
    "±": r"$\pm$",
    "°": r"$^\circ$",
}
GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "θ": "theta"}
GREEK |= {"λ": "lambda", "μ": "mu", "ρ": "rho", "σ": "sigma", "τ": "tau", "φ": "phi"}
SIGNS |= {letter: f"$\\{name}$" for letter, name in GREEK.items()}
SMALLEST_P = 1e-99
OF_THE_TESTS = [
    "p: McNemar's exact test on ending within 1 dB, against the row that has none.",
    "Bold: ahead in each of its tests, at 5% with Bonferroni's correction.",
]


def latex_table(summary: Summary) -> str:
    cells = [[_text(cell) for cell in row] for row in summary.table]
    notes = summary.notes + summary.shortfalls
    if summary.standings:
        cells[0].append("$p$")
        for row, standing in zip(cells[1:], summary.standings, strict=True):
            row.append(_p_value(standing.p_value))
            if standing.has_won:
                row[0] = rf"\textbf{{{row[0]}}}"
        notes = [*notes, *OF_THE_TESTS]
    header, *rows = (" & ".join(row) + r" \\" for row in cells)
    columns = "l" + "r" * (len(cells[0]) - 1)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    lines += [rf"\multicolumn{{{len(columns)}}}{{l}}{{{_text(note)}}} \\" for note in notes]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _p_value(p_value: float | None) -> str:
    if p_value is None:
        return "--"
    if p_value < SMALLEST_P:
        return r"$<10^{-99}$"
    if p_value >= 0.001:
        return f"{p_value:.2g}"
    digit, exponent = f"{p_value:.0e}".split("e")
    return rf"${digit}\times10^{{{int(exponent)}}}$"


def _text(cell: str) -> str:
    return re.sub(r"[\x00-\x20\x7f]+", " ", cell).translate(str.maketrans(SIGNS))
