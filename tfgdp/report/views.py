"""The views that results ask `tfgdp.display` for. Each loads its libraries on first use."""

from typing import Any

from tfgdp.display import VIEWS


def register_views() -> None:
    """Let results, plans and comparisons show themselves."""
    VIEWS["result as html"] = _result_as_html
    VIEWS["result as file"] = _result_as_file
    VIEWS["plan as html"] = _plan_as_html
    VIEWS["comparison as html"] = _comparison_as_html
    VIEWS["comparison as text"] = _comparison_as_text


def _result_as_html(result: Any) -> str:
    from tfgdp.report.results.notebook import result_html

    return result_html(result)


def _result_as_file(result: Any, path: Any) -> str:
    from tfgdp.report.results.files import save

    save(result, path)
    return str(path)


def _plan_as_html(plan: Any) -> str:
    from tfgdp.report.plans.page import notebook_html

    return notebook_html(plan)


def _comparison_as_html(comparison: Any) -> str:
    from tfgdp.report.studies.comparison import as_html

    return as_html(comparison)


def _comparison_as_text(comparison: Any) -> str:
    from tfgdp.report.studies.comparison import as_text

    return as_text(comparison)
