"""An outlook as a notebook shows it."""

from html import escape
from io import StringIO

import pandas as pd


class OutlookTable(pd.DataFrame):
    """A data frame that displays under its fan chart. Whatever is made from it is a plain one.

    `attrs["chart"]` holds the chart's other arguments.
    """

    def _repr_html_(self) -> str:
        from macropool.report.fan_chart import fan_chart

        table, drawing = pd.DataFrame(self), StringIO()
        fan_chart(table.set_index("target_period"), **self.attrs["chart"]).savefig(
            drawing, format="svg"
        )
        svg = drawing.getvalue()[drawing.getvalue().index("<svg") :]
        label = escape(self.attrs["chart"]["title"])
        numbers = table.to_html(float_format="{:.4g}".format)
        return f'<div role="img" aria-label="{label}">{svg}</div>{numbers}'
