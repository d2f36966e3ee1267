"""Find the column that each role names."""

from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.names import find_column, find_name
from mosic_core.reading.table import Table
from mosic_core.settings import Roles

ROLE_NAMES = {
    "treatment": "the treatment",
    "outcome": "the outcome",
    "patient_id": "the patient ID",
    "time": "the follow-up time",
    "last_seen": "the second follow-up time",
    "site": "the site",
    "weights": "the sampling weight",
    "negative_control": "the negative control",
}
_LIST_NAMES = {
    "covariates": "a covariate",
    "ignore": "a column to ignore",
    "keep": "a column to keep",
    "blank_is_no": "a column in which a blank means no",
}


def resolve_names(roles: Roles, table: Table) -> Roles:
    """The roles with each column named exactly as in the table, and none in two roles."""
    columns = list(table.frame.columns)

    def column_of(name: str, title: str) -> str:
        try:
            return find_column(name, columns, title)
        except InputError as error:  # the names may be garbled
            raise InputError(" ".join([str(error), *(n.text for n in table.notes if n.kind == "encoding")])) from None

    def parts_of(name: str, title: str) -> tuple[str, ...]:
        """A column of the file, such as "120/80", may have become several."""
        whole = None if find_name(name, columns) else find_name(name, list(table.parts))
        return table.parts[whole] if whole else (column_of(name, title),)

    single = {
        role: column_of(name, title) for role, title in ROLE_NAMES.items() if (name := getattr(roles, role)) is not None
    }
    lists = {
        role: tuple(dict.fromkeys(part for name in names for part in parts_of(name, title)))
        for role, title in _LIST_NAMES.items()
        if (names := getattr(roles, role)) is not None
    }
    if "covariates" in lists:  # the site is adjusted for anyway, so listing it too asks for nothing more
        lists["covariates"] = tuple(name for name in lists["covariates"] if name != single.get("site"))
    # In a cluster trial the site is also the unit that is held out.
    shared = {"patient_id"} if single.get("patient_id") == single.get("site") else set()
    claims = [(name, ROLE_NAMES[role]) for role, name in single.items() if role not in shared]
    claims += [(name, "a covariate") for name in dict.fromkeys(lists.get("covariates", ()) + lists["keep"])]
    taken: dict[str, str] = {}
    for name, title in claims:
        if taken.setdefault(name, title) != title:
            raise InputError(f"Column {quoted(name)} cannot be both {taken[name]} and {title}. Give it one role.")
    if both := [name for name in lists["keep"] if name in lists["ignore"]]:
        raise InputError(f"{listed(both)} cannot be both kept and ignored. Choose one (--keep or --ignore).")
    yes_or_no = {single.get(role) for role in ("treatment", "outcome", "negative_control")}
    if others := [name for name in lists["blank_is_no"] if name not in yes_or_no]:
        raise InputError(
            f"A blank can be declared “no” in the treatment, the outcome or the negative control, not in "
            f"{listed(others)} (--blank-is-no). In a covariate, blanks are already a group of their own."
        )
    return roles.but(**single, **lists)


def columns_with_a_role(roles: Roles) -> set[str]:
    """Those that are never covariates."""
    return {name for role in ROLE_NAMES if (name := getattr(roles, role)) is not None}


def spoken_for(roles: Roles) -> set[str]:
    """The columns about which the user has said something."""
    return columns_with_a_role(roles) | {*(roles.covariates or ()), *roles.keep, *roles.ignore}
