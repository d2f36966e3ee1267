"""Whether a limit makes sense for a cohort."""

from mosic_core.cohort.model import Cohort
from mosic_core.errors import InputError
from mosic_core.limits.limit import Limit, check_limit
from mosic_core.limits.parser import parse_limit


def usable_limit(text: str, cohort: Cohort) -> Limit:
    limit, roles = parse_limit(text), cohort.roles
    check_limit(limit, cohort.frame)
    # An exclusion becomes part of the rule, so held-out outcomes would decide who is in the subgroup.
    later = [name for name in limit.columns if name in (roles.treatment, roles.outcome, roles.time)]
    if later and limit.statistic == "exclude":
        raise InputError(
            f"The limit “{limit.text}” cannot be used. “{later[0]}” is not known before treatment, so choosing "
            "patients by it would distort the effect. Exclude patients only by what is known beforehand."
        )
    return limit
