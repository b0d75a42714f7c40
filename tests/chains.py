from sovc.names.lookup import find_domain


def on_chain(group, chain="standard"):
    """The group on a chain of subgroups: in the numerical basis, if its closed form has no chain."""
    return find_domain(group, chain).on_chain() or find_domain(group, chain, basis="numerical")
