"""Draws the README's pictures from symshock's own output. `make pictures` runs it."""

import subprocess
import tempfile
from pathlib import Path

import symshock as ss

HERE = Path(__file__).parent
MODEL = ss.ChaMi(intensity="lambda", hazard_jump="mu")
# A white page of the derivation's own size, so that it reads on a dark background too.
PAGE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,color}
\begin{document}
\pagecolor{white}
\setbox0=\hbox{\begin{minipage}{47em}\input{derivation}\end{minipage}}
\pdfhorigin=1em \pdfvorigin=1em
\pdfpagewidth=\dimexpr\wd0+2em \pdfpageheight=\dimexpr\ht0+\dp0+2em
\shipout\box0
\end{document}
"""


def derivation() -> str:
    return MODEL.hazard().latex(steps=True) + "\n"


def typeset(source: str, picture: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "derivation.tex").write_text(source, "ascii")
        Path(scratch, "page.tex").write_text(PAGE, "ascii")
        latex = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "page.tex"]
        subprocess.run(latex, cwd=scratch, check=True, stdout=subprocess.DEVNULL)
        subprocess.run(["pdftocairo", "-svg", "page.pdf", picture.resolve()], cwd=scratch, check=True)


def main() -> None:
    import matplotlib

    (HERE / "derivation.tex").write_text(derivation(), "ascii")
    typeset(derivation(), HERE / "derivation.svg")
    # Without a fixed salt, every run would give the file other identifiers.
    with matplotlib.rc_context({"svg.hashsalt": "symshock"}):
        ss.plot(MODEL.hazard(), {"lambda": 2}, mu=[0.5, 1, 2], output=HERE / "hazard.svg")


if __name__ == "__main__":
    main()
