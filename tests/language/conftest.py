import pytest

import tfgdp


@pytest.fixture
def run():
    """Evaluate rules whose lines are separated by `;`."""

    def evaluate(text, data=None, /, **inputs):
        return tfgdp.parse(text.replace("; ", "\n"), data).evaluate(**inputs)

    return evaluate


@pytest.fixture
def refusal(run):
    def error_of(text, data=None, /, **inputs):
        with pytest.raises(tfgdp.TfgdpError) as caught:
            run(text, data, **inputs)
        return caught.value

    return error_of
