"""Plain text as Markdown or TeX. All of it is escaped, so a user's words are never markup."""

import re
import unicodedata

from mucells.studies.methods import parameters, prose
from mucells.studies.methods.protocol import Protocol

# An underscore within a word is no markup.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|#&~$^@{}]|(?<![^\W_])_|_(?![^\W_])")
_MATH = {
    "−": "-",
    "×": r"\times",
    "·": r"\cdot",
    "∂": r"\partial",
    "∇": r"\nabla",
    "√": r"\surd",
    "±": r"\pm",
    "≤": r"\leq",
    "≥": r"\geq",
    "→": r"\rightarrow",
    "⟨": r"\langle",
    "⟩": r"\rangle",
    "µ": r"\mu",
    "°": r"^\circ",
}
_TEX = (
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {sign: f"${math}$" for sign, math in _MATH.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "[": "{[}",
        "*": "{*}",
        "“": "``",
        "”": "''",
    }
)
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"  # the others look Latin, and TeX has no name for them


def as_markdown(protocol: Protocol) -> str:
    def row(cells: tuple[str, ...]) -> str:
        return f"| {' | '.join(map(_markdown, cells))} |"

    table = [parameters.HEADER, ("---",) * len(parameters.HEADER), *parameters.rows(protocol)]
    blocks = [
        "## Methods",
        _markdown(prose.paragraph(protocol)),
        _markdown(parameters.caption(protocol.scale)),
        "\n".join(map(row, table)),
        "### References",
        "\n".join(f"- {_markdown(each)}" for each in prose.references(protocol)),
    ]
    return "\n\n".join(blocks)


def as_tex(protocol: Protocol) -> str:
    def row(cells: tuple[str, ...]) -> str:
        key, *rest = map(_tex, cells)
        return " & ".join([key.replace(".", r".\allowbreak{}"), *rest]) + r" \\"

    columns = "".join(f"p{{{share}\\linewidth}}" for share in (0.29, 0.2, 0.1, 0.27))
    lines = [
        r"% Needs \usepackage{longtable}.",
        r"\section*{Methods}",
        _tex(prose.paragraph(protocol)),
        "",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{_tex(parameters.caption(protocol.scale))}}} \\",
        row(parameters.HEADER) + r" \hline",
        *map(row, parameters.rows(protocol)),
        r"\end{longtable}",
        "",
        r"\subsection*{References}",
        r"\begin{itemize}",
        *(rf"\item {_tex(each)}" for each in prose.references(protocol)),
        r"\end{itemize}",
    ]
    return "\n".join(lines)


def _on_one_line(text: str) -> str:
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", _on_one_line(text))


def _tex(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", "".join(map(_tex_sign, _on_one_line(text))))


def _tex_sign(sign: str) -> str:
    """Without more packages, pdfLaTeX knows no Greek letter, subscript or superscript."""
    if sign in _TEX:
        return _TEX[sign]
    if ("α" <= sign <= "ω" and sign not in "ος") or sign in _GREEK_CAPITALS:
        name = unicodedata.name(sign).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if sign.islower() else name.title()}$"
    kind, *codes = unicodedata.decomposition(sign).split() or [""]
    if kind in ("<sub>", "<super>"):
        inner = "".join(_tex_sign(chr(int(code, 16))) for code in codes)
        return f"\\text{kind[1:-1]}script{{{inner}}}"
    return sign
