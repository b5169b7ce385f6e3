"""Tables as LaTeX that pdflatex compiles with only booktabs and graphicx."""

import textwrap
import unicodedata

from impliedcredit.report.grid import Grid, Line

PAGE_LINES = 38
HEADER_WIDTH = 13
WRAP_AT = 45

_SPECIAL = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # after a line break, a bare bracket or star is taken for an argument
    "*": "{*}",
    "–": "--",
    "—": "---",
    "’": "'",
    "‘": "`",
    "“": "``",
    "”": "''",
    "…": r"\ldots{}",
    "€": r"\texteuro{}",
    "†": r"\dag{}",
}
_MATH = {"−": "-", "×": r"\times", "≤": r"\le", "≥": r"\ge", "±": r"\pm", "∞": r"\infty"}
_MATH |= {"≈": r"\approx", "≠": r"\ne", "→": r"\to", "√": r"\surd", "·": r"\cdot", "′": "'"}
_MATH |= {"∂": r"\partial", "∫": r"\int", "∈": r"\in", "⁻": "^{-}", "\u00b5": r"\mu"}
_CAPITAL_GREEK = "ΓΔΘΛΞΠΣΦΨΩ"
# Latin-1 letters that the default font encoding lacks.
_NOT_IN_OT1 = "ÐðÞþ"


def _character(mark: str) -> str:
    if mark in _SPECIAL:
        return _SPECIAL[mark]
    if mark.isspace() or unicodedata.category(mark) == "Cc":
        return " "
    if mark.isascii() or ("À" <= mark <= "ÿ" and mark.isalpha() and mark not in _NOT_IN_OT1):
        return mark
    if mark in _MATH:
        return f"${_MATH[mark]}$"
    name, plain = unicodedata.name(mark, ""), unicodedata.normalize("NFKD", mark)
    if mark in _CAPITAL_GREEK or ("α" <= mark <= "ω" and mark not in "ος"):
        letter = name.split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{letter.title() if mark in _CAPITAL_GREEK else letter}$"
    if plain.isascii() and ("SUBSCRIPT" in name or "SUPERSCRIPT" in name):
        return f"${'_' if 'SUB' in name else '^'}{{{plain}}}$"
    bare = "".join(part for part in plain if not unicodedata.combining(part))
    return "".join(map(_character, bare)) if bare != mark else f"{{[}}U+{ord(mark):04X}]"


def escape(text: str) -> str:
    return "".join(map(_character, text))


def _stacked(text: str, width: int, side: str, anchor: str) -> str:
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    if len(lines) < 2:
        return escape(text)
    body = r" \\ ".join(map(escape, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"


def _row(line: Line, columns: int) -> str:
    if line.kind == "panel":
        heading = rf"\emph{{{escape(line.cells[0])}}}"
        return rf"\addlinespace\multicolumn{{{columns}}}{{l}}{{{heading}}} \\"
    cells = (_stacked(cell, WRAP_AT, "l", "t") for cell in line.cells)
    return "{}" + " & ".join(cells) + r" \\"


def _pages(lines: list[Line]) -> list[list[Line]]:
    """Lines in groups that fit a page, with no error parted from its estimate."""
    pages: list[list[Line]] = [[]]
    height = 0
    for line in lines:
        if height >= PAGE_LINES and line.kind != "errors" and pages[-1][-1].kind != "panel":
            pages.append([])
            height = 0
        pages[-1].append(line)
        height += 1 + max(map(len, line.cells), default=0) // WRAP_AT
    return pages


def latex_text(grid: Grid, label: str) -> str:
    sides = ["r" if right else "l" for right in grid.right_aligned]
    headers = [
        _stacked(header, HEADER_WIDTH, side, "b")
        for header, side in zip(grid.headers, sides, strict=True)
    ]
    floats, pages = [], _pages(grid.lines)
    for number, page in enumerate(pages):
        caption = rf"\caption{{{escape(grid.title)}}}\label{{tab:{label}}}"
        if number:
            caption = rf"\addtocounter{{table}}{{-1}}\caption{{{escape(grid.title)} (continued)}}"
        note = grid.note if page is pages[-1] else ""
        lines = [
            r"\begin{table}[htbp]",
            r"\centering\small",
            caption,
            r"\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{''.join(sides) or 'l'}}}",
            r"\toprule",
            " & ".join(headers) + r" \\",
            r"\midrule",
            *(_row(line, len(sides)) for line in page),
            r"\bottomrule",
            r"\end{tabular}}",
        ]
        if note:
            lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {escape(note)}}}")
        lines.append(r"\end{table}")
        floats.append("\n".join(lines) + "\n")
    return "% Needs \\usepackage{booktabs,graphicx}\n" + "\\clearpage\n".join(floats)
