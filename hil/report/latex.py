"""A table as LaTeX that needs no package. Every cell stays text, whatever a label holds."""

import re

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


def latex_table(table: list[list[str]], notes: list[str]) -> str:
    """The first row is the header."""
    header, *rows = (" & ".join(map(_text, row)) + r" \\" for row in table)
    columns = "l" + "r" * (len(table[0]) - 1)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    lines += [rf"\multicolumn{{{len(columns)}}}{{l}}{{{_text(note)}}} \\" for note in notes]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _text(cell: str) -> str:
    return re.sub(r"[\x00-\x20\x7f]+", " ", cell).translate(str.maketrans(SIGNS))
