"""Results as a Markdown table, and as a chart of cost against time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from shutil import which
from statistics import median

from benchmarks.solvers.runs import Result

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")  # told apart with any colour vision


def by_case(results: Sequence[Result]) -> dict[tuple[str, str, str, float], list[Result]]:
    cases = defaultdict(list)
    for result in results:
        cases[result.work, result.plant, result.solver, result.limit].append(result)
    return dict(sorted(cases.items()))


def table(results: Sequence[Result]) -> Iterator[str]:
    yield "| Work | Plant | Solver | Limit | Seeds | Median cost | Worst | Median gap | Worst | Longest | Cores | MB |"
    yield "|---|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|"
    for (work, plant, solver, limit), runs in by_case(results).items():
        costs, gaps = [run.cost for run in runs], [1 - run.bound / run.cost if run.cost else 0 for run in runs]
        shown = [f"{pick(gaps):.2%}" if work == "weekly" else "" for pick in (median, max)]
        cells = [work, plant, solver, f"{limit:g} s", len(runs), f"{median(costs):,.0f}", f"{max(costs):,.0f}", *shown]
        cells += [f"{max(run.seconds for run in runs):.1f} s", f"{median(run.cores for run in runs):.1f}"]
        yield f"| {' | '.join(map(str, cells))} | {max(run.megabytes for run in runs):.0f} |"


def chart(results: Sequence[Result], target: Path) -> None:
    """Stage 1 on each plant that a rival ran on too: median cost above the best bound that any run proved."""
    from playwright.sync_api import sync_playwright
    from plotly.subplots import make_subplots

    weekly = [result for result in results if result.work == "weekly"]
    plants = sorted({result.plant for result in weekly if result.solver != "lotline"})
    figure = make_subplots(cols=len(plants), shared_yaxes=True, subplot_titles=plants, horizontal_spacing=0.02)
    for column, plant in enumerate(plants, 1):
        bound = max(result.bound for result in weekly if result.plant == plant)
        for colour, solver in zip(COLOURS, dict.fromkeys(["lotline", *(r.solver for r in weekly)]), strict=False):
            cases = by_case([result for result in weekly if (result.plant, result.solver) == (plant, solver)])
            excess = [100 * (median(run.cost for run in runs) / bound - 1) for runs in cases.values()]
            style = {"name": solver, "showlegend": column == 1, "mode": "lines+markers", "line_color": colour}
            figure.add_scatter(x=[limit for *_, limit in cases], y=excess, marker_size=8, row=1, col=column, **style)
    limits = sorted({result.limit for result in weekly if result.plant in plants})
    figure.update_xaxes(type="log", title="Time limit (s)", tickvals=limits)
    figure.update_yaxes(type="log", ticksuffix="%", dtick=1, exponentformat="none")
    figure.update_layout(template="plotly_white", yaxis_title="Cost above the bound", width=1100, height=400)
    figure.update_layout(margin={"l": 80, "r": 10, "t": 40, "b": 60})
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=which("chromium")).new_page()
        page.set_content(figure.to_html(config={"staticPlot": True}))
        page.locator(".plotly-graph-div").screenshot(path=target)
