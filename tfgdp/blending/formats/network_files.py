"""Read a network from a file."""

from dataclasses import replace
from pathlib import Path

from tfgdp.blending import entries
from tfgdp.blending.formats.document import from_document
from tfgdp.blending.network import Network, SiteRules
from tfgdp.errors import TfgdpError
from tfgdp.files.documents import read_document
from tfgdp.files.text import FilePath, read_text


def load(path: FilePath, rules: FilePath | None = None) -> Network:
    """Read a network. `rules` is a site's rule file, which takes the place of the file's own."""
    document = read_document(path)
    try:
        network = from_document(document)
        if rules is None and document.get("rules") is not None:
            rules = Path(path).parent / entries.name("rules", document["rules"])
    except TfgdpError as error:
        raise TfgdpError(f"{path}: {error}") from None
    if rules is None:
        return network
    return replace(network, rules=SiteRules(read_text(rules), str(rules)))
