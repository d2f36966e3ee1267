"""Where a link to /evidence lands on a cold server. The page itself is in evidence/."""

from pages.shared.navigation import reroute

reroute()
