from sovc.names.lookup import find_domain
from sovc.structures.space import Space


def on_chain(group, chain="standard"):
    """The group on a chain of subgroups: in the numerical basis, if its closed form has no chain."""
    domain = find_domain(group, chain)
    return domain if isinstance(domain, Space) else find_domain(group, chain, basis="numerical")


def every_point(chain, base):
    return Space(chain, base, chain.name, None).elements()
