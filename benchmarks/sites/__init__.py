"""Measured sites. Each module builds one site from public data; `common` holds what they share.

    site = load_site("serf", data_directory)
    pairs = compare_site(site, use={"nitrogen": "wave"}, values={"fertility.deposition": 20})

No parameter is fitted to a site. An input that its source lacks is marked "Assumption".
"""

from sites.common.catalog import list_sites, load_site
from sites.common.site import Quantity, Site, compare_site
from sites.common.statistics import compute_errors, compute_scores

__all__ = [
    "Quantity",
    "Site",
    "compare_site",
    "compute_errors",
    "compute_scores",
    "list_sites",
    "load_site",
]
