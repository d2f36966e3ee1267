"""Where a link to /cohort lands on a cold server. The page itself is in cohort/."""

from pages.shared.navigation import reroute

reroute()
