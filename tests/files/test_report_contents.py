"""What a report says, read from its LaTeX."""

import re

import pytest

import symshock as ss
from symshock.files.reports.derivations import write_derivations
from symshock.files.reports.descriptions import description_of
from symshock.models.model import spec_of
from symshock.render import latex_checks, latex_values
from symshock.render.document import Document

DAMAGE = ss.MixedShock(intensity="lambda", damage_jump="Exponential(rate=mu)", threshold="L")
JUMPS = ss.ChaMi(intensity="lambda", hazard_jump="mu", parameters={"lambda": 2, "mu": 1})
PAIR = ["Exponential(rate=1)", "Exponential(rate=2)"]
RUNS = {"runs": [3, 2], "probabilities": [0.5, 0.3, 0.2], "gap": "Exponential(rate=1)"}


@pytest.mark.parametrize(
    ("model", "said", "unsaid"),
    [
        (DAMAGE, ["cumulative", r"rate \(\lambda\)", r"threshold \(L\)"], ["wear", "fatal", "failure rate", "q(t)"]),
        (ss.ChaMi(intensity="2*t", nonfatal=0.95), ["0.95", r"\lambda(t) =", "fatal"], ["failure rate", "damage"]),
        (ss.MixedShock(intensity=1, nonfatal=0, wear="t", threshold=2), ["wear exceeds", "Every shock"], ["damage"]),
        (ss.RunShock(**RUNS), [r"\(k_{2} = 2\) consecutive", "0.3"], ["within", "starts"]),
        (ss.RunShock(**RUNS, counting="within-run", start={"2,1": 1}), ["within one run", "state (2,1)"], []),
        (ss.FatalShock(common=PAIR[0], components=PAIR), [r"\min(Z, X_i)", "parallel"], [r"\sigma", r"\mu"]),
        (ss.FatalShock(common=PAIR[0], components=PAIR, shift=[0, 1]), [r"Z + \mu_i"], [r"\sigma"]),
        (ss.System(components=PAIR * 2, cuts=[[1, 2], [3, 4]]), [r"\{3, 4\}", "independent"], ["load", "path"]),
        (ss.System(components=PAIR, structure="parallel", load_factors=[3]), [r"\(3\) after 1"], ["independent"]),
        (ss.System(components=[DAMAGE] * 3, structure="2-out-of-3"), ["Components 1 to 3", "Poisson"], ["wear"]),
    ],
)
def test_a_model_is_described_by_what_it_has(model, said, unsaid):
    described = description_of(spec_of(model))
    words = " ".join([described.title, *described.sentences, *(part for entry in described.entries for part in entry)])
    assert [each for each in said if each not in words] == []
    assert [each for each in unsaid if each in words] == []


def test_a_shared_step_is_printed_once_and_cited_by_its_number():
    document = Document("")
    write_derivations(document, [JUMPS.reliability(), JUMPS.hazard(), JUMPS.shock_convolution()])
    source = document.assemble("report")[0]
    equations = re.findall(r"\\begin\{(?:equation|align)\}\n(.*)", source)
    (number,) = (place for place, each in enumerate(equations, 1) if each.startswith("a(t)"))
    assert f"This builds on ({number})." in source
    assert rf"\(a(t)\) is given by ({number})." in source


@pytest.mark.parametrize(
    ("rate", "shown"),
    [("13/20", "13/20 = 0.65"), ("1/3", r"1/3 \approx 0.33333"), ("100", "100"), ("1e-9", r"= 1 \times 10^{-9}")],
)
def test_an_exact_value_is_its_fraction_with_no_error(rate, shown):
    table = latex_values.table(ss.ChaMi(intensity=rate, nonfatal=0).hazard().table(t=[1, 2], digits=5))
    assert table.replace(r"\)\({}", "").count(shown + r"\) \\") == 2
    assert "error" not in table


def test_checks_are_one_table_with_the_evidence_for_what_is_not_confirmed():
    checks = [JUMPS.cdf().check(t=time, samples=5000, seed=7) for time in (1, 0.01)]
    assert [check.verdict for check in checks] == ["confirmed", "undecided"]
    source = latex_checks.checks(checks)
    assert source.count(r"\begin{tabular}") == source.count(r"\lambda = 2") == source.count("too rare to see") == 1
    assert "5,000 samples and the seed 7" in source
    # 1 - R(1) = 1 - exp(-2/e)
    assert re.search(r"F\(t\).*t = 1.*0\.520858.*confirmed", source)


def test_a_claim_in_latex_is_shown_as_it_was_read():
    source = latex_checks.checks([ss.check_claim(JUMPS.hazard(), latex=r"r(t) = 0.75\lambda\mu t")])
    assert re.search(r"read as.*r\(t\).*0\.75.*\\lambda.*refuted", source)
    assert "Witness" in source
