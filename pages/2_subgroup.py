"""Where a link to /subgroup lands on a cold server. The page itself is in subgroup/."""

from pages.shared.navigation import reroute

reroute()
