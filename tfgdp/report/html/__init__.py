"""Pages that work offline, and the parts that they are made of.

A part is `Markup`. Any other text that is passed in is shown as text, whatever it holds.
"""

from tfgdp.report.html.charts import chart
from tfgdp.report.html.frame import Markup, beside, fragment, note, page, section, summary, table

__all__ = ["Markup", "beside", "chart", "fragment", "note", "page", "section", "summary", "table"]
