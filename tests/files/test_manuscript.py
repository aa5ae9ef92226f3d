"""What is found in a manuscript is what TeX would typeset, or else a refusal."""

import re

import pytest
from hypothesis import given, settings, strategies as st

import symshock as ss
from symshock.core import limits
from symshock.files.manuscript import Manuscript


@pytest.fixture
def paper(tmp_path):
    def write(text, **others):
        for name, content in {"paper_tex": text, **others}.items():
            path = tmp_path / "paper" / name.replace("__", "/").replace("_", ".")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Manuscript(tmp_path / "paper" / "paper.tex")

    return write


def equation(body, label="a"):
    return rf"\begin{{equation}}{body}\label{{{label}}}\end{{equation}}"


def found(manuscript, label="a"):
    return re.sub(r"\s", "", manuscript.equation(label).latex)


X = equation(r"\x")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\newcommand*\f[2][1]{#1+#2}" + equation(r"\f{a}\f[b]c"), "1+ab+c"),
        (r"\newcommand{\x}{1}\renewcommand{\x}{2}\providecommand{\x}{3}" + X + r"\renewcommand{\x}{4}", "2"),
        (r"\def\x{1}{\def\x{2}}\begin{proof}\def\x{3}\end{proof}\begingroup\def\x{4}\endgroup" + X, "1"),
        (r"\def\x{1}{\gdef\x{2}}" + X, "2"),
        (r"\def\x{1}{\global\let\x=3}" + X, "3"),
        (r"\def\f(#1,#2){#2-#1}" + equation(r"\f(a+b,{c,d})"), "c,d-a+b"),
        (r"\def\y{1}\let\x\y\def\y{2}" + X, "1"),
        (r"\let\old=\exp\renewcommand{\exp}[1]{\old(-#1)}" + equation(r"\exp t"), r"\exp(-t)"),
        (r"\renewcommand{\lambda}{\mu}\providecommand{\exp}{2}" + equation(r"\lambda\exp"), r"\mu\exp"),
        (r"\let\x\relax\providecommand{\x}{1}" + X, "1"),
        (r"\begin{align}a&=1,\label{a}\\t&<2\\b(t)&<3\end{align}", r"a&=1,\\t&<2"),
        (r"\begin{align}a&=1\label{a}\\+2&=3&&\text{by (1)}\end{align}", r"a&=1\\+2&=3"),
        (r"\DeclareMathOperator*{\x}{erf}" + X, r"\operatorname{erf}"),
        (r"\DeclarePairedDelimiter\f{(}{)}" + equation(r"\f*{a}\f[\big]b"), r"\left(a\right)\left(b\right)"),
        (r"\newcommand{\x}{\ensuremath{a+b}\xspace}" + equation(r"2\x\frac\x2"), r"2a+b\frac{a+b}{2}"),
        (r"\def\be{\begin{equation}}\newcommand\ee[1]{\label{#1}\end{equation}}\be 1\ee{a}", "1"),
        (r"\newenvironment{eq}[1]{\equation\label{#1}}{\endequation}\begin{eq}{a}1\end{eq}", "1"),
        (r"\newcommand{\nc}{\newcommand}\nc{\make}[1]{\nc{#1}[1]{##1!}}\make\f" + equation(r"\f n"), "n!"),
        (r"\expandafter\def\csname x\endcsname{1}" + X, "1"),
        (r"\makeatletter\def\x{\y@z}\def\y@z{1}\makeatother" + X, "1"),
        (r"\NewDocumentCommand\f{O{1} m}{#1+#2}" + equation(r"\f2"), "1+2"),
        (r"\AtBeginDocument{\def\x{2}}\def\x{1}\begin{document}" + X, "2"),
        (r"\newif\iflong\longtrue\iflong\def\x{1}\else\def\x{2}\fi" + X, "1"),
        (r"\def\blind{0}\if1\blind\def\x{1}\else\def\x{2}\fi" + X, "2"),
        (r"\def\x{\ifmmode1\else$1$\fi}\x" + X, "1"),
        (r"\def\[{\left[}\def\]{\right]}" + equation(r"\[1\]"), r"\left[1\right]"),
        (r"\[1\tag{$*$}\label{a}\]", "1"),
        (r"Let $x$$y$ cost \$2. $$1\label{a}$$ and $z$", "1"),
        (r"$$2$$ $\text{$x$}$ $$1\text{ if $t$}\label{a}$$", r"1\text{if$t$}"),
        (equation("1 % 2\n+5\\%"), r"1+5\%"),
        (equation(r"\begin{split}a&=1\\[2pt]&+2\end{split}"), r"\begin{split}a&=1\\&+2\end{split}"),
        (r"\begin{alignat*}{2}a&=1&&+2\label{a}\end{alignat*}", "a&=1&&+2"),
        (r"\begin{multline}a=1\\b\label{a}\end{multline}", r"a=1\\b"),
        (r"\begin{subequations}\label{a}\begin{gather}b=1\end{gather}\end{subequations}", "b=1"),
        (r"\begin{align}a&=1&b&=2\label{a}\end{align}", r"a&=1,\quad&b&=2"),
    ],
)
def test_macros_and_environments(paper, text, expected):
    assert found(paper(text)) == expected


@pytest.mark.parametrize(
    "hidden",
    [
        "% {}\n",
        "\\\\% {}\n",
        r"\begin{comment}{}\end{comment}",
        r"\begin{verbatim}% {}\end{verbatim}",
        r"\excludecomment{draft}\begin{draft}{}\end{draft}",
        r"\verb|{}|",
        r"\iffalse\ifx\a\b\else\fi $\iff$ {}\fi",
        r"\iftrue\else{}\fi",
        r"\if0 {}\fi",
        r"\newcommand{\ignore}[1]{ }\ignore{{}}",
    ],
)
def test_what_is_not_typeset_is_skipped(paper, hidden):
    text = r"\def\x{1}" + hidden.replace("{}", r"\def\x{2}" + equation("2")) + r"50\% \url{a%b} " + X
    assert found(paper(text)) == "1"


@pytest.mark.parametrize("end", [r"\end{document}", "\\endinput\n", "\\endinput % the end\n"])
def test_nothing_is_read_after_the_end(paper, end):
    assert found(paper(r"\begin{document}" + equation("1") + end + equation("2"))) == "1"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\edef\x{1}", r"\\edef at .*paper.tex:1"),
        (r"\def\x{1}\ifnum\a>1 \def\x{2}\fi", r"depends on \\ifnum"),
        (r"\def\x{1}\ifpdf\else\def\x{2}\fi", r"depends on \\ifpdf"),
        (r"\def\x{1}\ifthenelse{\a}{\def\x{2}}{}", r"depends on \\ifthenelse"),
        (r"\def\x{1}\newif\ifa\ifpdf\atrue\fi\ifa\def\x{2}\fi", r"depends on \\ifa"),
        (r"\def\x{1}\ifpdf\def\set{\def\x{2}}\fi\set", r"may be changed by \\set"),
        ("\\ifx\\a\\b\\endinput\\fi\n\\def\\x{1}", r"depends on \\ifx"),
        (r"\def\x{\ifx\a\b1\else2\fi}", r"depends on \\ifx"),
        (r"\def\x{1}\appto\x{2}", r"\\appto"),
        (r"\NewDocumentCommand\x{s}{1}", "kind m"),
        (r"\newcommand\x{1}\newcommand\x{2}", "defined again"),
        (r"\def\x{1\x}", "100 levels"),
        (r"\def\f#1{#1{#1}}\def\x{\f\f}", "limit"),
        (r"\def\d#1{#1#1#1#1}\def\x{\d{\d{\d{\d{\d{\d{\d{\d{\d{\d{\d{}}}}}}}}}}}}", "limit"),
    ],
)
def test_only_the_equation_that_depends_on_it_is_refused(paper, text, cause):
    manuscript = paper(text + r" $\x$ " + X + equation("1", "b"))
    with pytest.raises(ss.InputError, match=cause):
        manuscript.equation("a")
    assert found(manuscript, "b") == "1"


ROWS = r"""
\begin{align}
  R &= a \nonumber \\
    &\quad + b \label{one} \\
    &= c \nonumber \\
    &= d, \label{two} \\[2mm]
  -f &= \sum_{\substack{i \\ j}} e \label{three} \\
    &= \begin{cases} 1 & x \\ 2 & y \end{cases} \\
  \intertext{and so}
  &g(t) = h \times \nonumber \\
  &k = m. \label{four} \\
\end{align}
\begin{eqnarray}
  a &=& b \label{five} \\
  \lefteqn{c} \nonumber \\ &=& d \label{six}
\end{eqnarray}
"""


def test_a_label_names_its_own_rows(paper):
    manuscript = paper(ROWS)
    assert [found(manuscript, label) for label in ("one", "two", "three", "four", "five", "six")] == [
        r"R&=a\\&\quad+b",
        r"R&=a\\&\quad+b\\&=c\\&=d,",
        r"-f&=\sum_{\substack{i\\j}}e\\&=\begin{cases}1&x\\2&y\end{cases}",
        r"&g(t)=h\times\\&k=m.",
        "a&=&b",
        r"\lefteqn{c}\\&=&d",
    ]
    two = manuscript.equation("two")
    assert (two.place.line, two.place_of(two.latex.index("d,")).line) == (3, 6)
    assert list(manuscript.uncovered(["two", "five"])) == ["one", "three", "four", "six"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (equation("1", "eq:a"), "did you mean eq:a"),
        (equation("1") + "\n" + equation("2"), "more than once, at .*:1 and .*:2"),
        (r"\section{One}\label{a}", "none of the environments"),
        (r"\begin{equation}1\label{a}", "never closed"),
        (equation(""), "empty"),
        (equation("1+" * 10_001), "20,000 tokens"),
        (r"\begin{gather}a=1\nonumber\\-b=2\label{a}\end{gather}", "may continue the row before it"),
        (r"\begin{subequations}\label{a}" + equation("1", "b") + equation("2", "c") + r"\end{subequations}", "b, c"),
        (r"\input{results}", "results is not in the manuscript's folder"),
    ],
    ids=lambda each: each[:30],
)
def test_a_label_that_names_no_one_equation(paper, text, cause):
    with pytest.raises(ss.InputError, match=cause):
        paper(text).equation("a")


@pytest.mark.parametrize("command", [r"\input{parts/one}", r"\include{parts/one.tex}", "\\input parts/one\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_and_their_lines(paper, command, encoding):
    part = f"Poincaré\r\n% 100\r\n{X}\r\n".encode(encoding)
    style = r"\def\x{\my@x}\def\my@x{1}\endinput" + "\n" + r"\def\x{2}"
    manuscript = paper(r"\usepackage[a]{amsmath, mine}\input{missing}" + command, parts__one_tex=part, mine_sty=style)
    assert found(manuscript) == "1"
    assert str(manuscript.equation("a").place).replace("\\", "/").endswith("parts/one.tex:3")


def test_nothing_outside_the_folder_is_read(paper, tmp_path):
    (tmp_path / "outside.tex").write_text(equation("1"))
    paper("")
    (tmp_path / "paper" / "link.tex").symlink_to(tmp_path / "outside.tex")
    (tmp_path / "paper" / "up").symlink_to(tmp_path)
    for name in ("../outside", "link", "up/outside", (tmp_path / "outside").as_posix()):
        with pytest.raises(ss.InputError, match="outside the manuscript's folder"):
            paper(rf"\input{{{name}}}")
    figure = paper(r"\begin{figure}\input{../outside}\end{figure}" + equation("2"))
    assert found(figure) == "2"
    assert "outside" in figure.unread[0]


@pytest.mark.parametrize(
    ("text", "others", "cause"),
    [
        (r"\input{b}", {"b_tex": r"\input{./paper}"}, "cycle"),
        (r"\input{b}" * limits.MANUSCRIPT_FILES, {"b_tex": ""}, "500 files"),
        (r"\input{b}\input{b}", {"b_tex": "%" * 3_000_000}, "5,000,000 bytes"),
        (r"\input{0}", {f"{n}_tex": rf"\input{{{n + 1}}}" for n in range(20)}, "15 levels"),
        ("{" * 300, {}, "nested past the limit"),
        (r"\iftrue" * 300, {}, "nested past the limit"),
        (r"\def\d#1{\d{#1#1#1#1#1#1#1#1}}" + r"\d1" * 100, {}, "tokens in all"),
    ],
    ids=["cycle", "files", "bytes", "depth", "groups", "conditionals", "expansion"],
)
def test_limits(paper, text, others, cause):
    with pytest.raises(ss.InputError, match=cause):
        paper(text, **others)


PIECES = r"""
\def \edef \let \global \newcommand \renewcommand \providecommand \newenvironment \newif \DeclarePairedDelimiter
\x \y \ifx \if \iffalse \ifa \atrue \else \fi \csname \endcsname \expandafter \begin \end \label \label{a} \input
\begin{align} \end{align} \begin{equation} \end{equation} \begin{subequations} \end{subequations} \begin{comment}
{ { } } [ ] [1] #1 # & \\ = , * % \verb \frac \tag \[ \] \endinput \usepackage \ensuremath \catcode \string a {x} {}
"""


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*PIECES.split(), " ", "\n\n"]), max_size=40))
def test_any_text_gives_an_equation_or_a_clear_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "fuzzed.tex"
    path.write_text("".join(pieces))
    try:
        outcome = Manuscript(path).equation("a").latex
    except ss.InputError as error:
        outcome = error.cause
    assert outcome.strip()
