"""Table 2 of Mercier and Pham (2016): the formulas, R(1) to 50 digits, and a simulation's verdict."""

import sys
from pathlib import Path

from rich.console import Console

import symshock as ss

ROWS = {
    "independent jumps": "table2-independent.toml",
    "completely dependent jumps": "table2-complete.toml",
    "dependent jumps": "table2-dependent.toml",
}

console = Console(markup=False, highlight=False, soft_wrap=True)
confirmed = True
for number, (title, name) in enumerate(ROWS.items(), 1):
    model = ss.load(Path(__file__).with_name(name))
    reliability = model.reliability()
    console.rule(f"Row {number}: {title} (examples/{name})")
    for formula in (model.shock_convolution(), model.damage_transform(), reliability):
        console.print(str(formula))
    console.print(f"\nLaTeX: {reliability.latex()}\n")

    value = reliability.evaluate(t=1, digits=50)
    console.print(f"R(1) = {value}", style="bold")
    console.print(f"       ± {value.error_text}, {value.assurance}, by {value.method}\n")

    for simulation in ("Algorithm 12", "formula 9"):
        check = reliability.check(t=1, method=simulation)
        console.print(f"{check.verdict}: {check.evidence}", style="green" if check else "red")
        confirmed &= bool(check)
    console.print()
sys.exit(not confirmed)
