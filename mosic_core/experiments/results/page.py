"""An experiment as one HTML page that needs no network."""

from collections.abc import Iterator

import jinja2
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from mosic_core.common import palette
from mosic_core.baselines.registry import BASELINES
from mosic_core.experiments.results.figures import across_scenarios
from mosic_core.experiments.results.figures import across_sizes
from mosic_core.experiments.results.figures import by_method
from mosic_core.experiments.plan import Plan
from mosic_core.experiments.results.summary import table_of
from mosic_core.report.figures.style import FONT

_TEMPLATE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>MOSIC experiment: {{ plan.name }}</title>
<style>
body { font: 15px/1.5 {{ font }}; color: {{ palette.INK }}; max-width: 1200px; margin: 2rem auto; padding: 0 1rem }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(480px, 1fr)); gap: 1.5rem }
table { border-collapse: collapse; font-size: 13px; margin: 1rem 0 }
th, td { text-align: left; padding: 3px 10px; border-bottom: 1px solid {{ palette.GRID }} }
</style><script>{{ plotly | safe }}</script></head><body>
<h1>{{ plan.experiment.about }}</h1>
<p>{{ repeats }} repeats, {{ "with" if plan.scenarios[0].search.tune else "without" }} tuning.
Tables give the mean ± standard deviation on held-out patients; bars are standard errors.</p>
{% for note in notes %}<p><strong>{{ note }}</strong></p>{% endfor %}
{% for heading, figures, table in sections %}<h2>{{ heading }}</h2>
<div class="figures">{% for figure in figures %}{{ figure | safe }}{% endfor %}</div>{{ table | safe }}
{% endfor %}
{% if baselines %}<h2>How the baselines differ from their originals</h2><ul>
{% for baseline in baselines %}<li><strong>{{ baseline.title }}.</strong> {{ baseline.differences }}</li>{% endfor %}
</ul>{% endif %}
</body></html>
"""


def page_of(plan: Plan, summary: pd.DataFrame, repeats: int, notes: list[str]) -> str:
    sections = [
        (heading, [_embedded(figure, f"figure-{number}-{n}") for n, figure in enumerate(figures)], table)
        for number, (heading, figures, table) in enumerate(_sections(plan, summary))
    ]
    return jinja2.Template(_TEMPLATE, autoescape=True).render(
        plan=plan,
        repeats=repeats,
        notes=notes,
        sections=sections,
        baselines=[BASELINES[name] for name in plan.methods if name in BASELINES],
        plotly=get_plotlyjs(),
        palette=palette,
        font=FONT,
    )


def _sections(plan: Plan, summary: pd.DataFrame) -> Iterator[tuple[str, list[go.Figure], str]]:
    if len(plan.sizes) == 1 and len(plan.scenarios) > 2:
        shown = [(title, summary[summary["measure"] == name]) for name, title in plan.shown.items()]
        simulated = all(scenario.simulated for scenario in plan.scenarios)
        yield "All scenarios", [across_scenarios(cells, title, simulated) for title, cells in shown], ""
    for scenario in plan.scenarios:
        own, figures = summary[summary["scenario"] == scenario.label], []
        if len(plan.sizes) > 1 or len(plan.scenarios) <= 2:
            draw = across_sizes if len(plan.sizes) > 1 else by_method
            shown = [(title, own[own["measure"] == name]) for name, title in plan.shown.items()]
            figures = [draw(cells, title, scenario.simulated) for title, cells in shown if cells["repeats"].any()]
        yield scenario.label, figures, table_of(plan, own).to_html(index=False, border=0, escape=True)


def _embedded(figure: go.Figure, name: str) -> str:
    return figure.to_html(full_html=False, include_plotlyjs=False, div_id=name, config={"displaylogo": False})
