"""Where a link to /export lands on a cold server. The page itself is in export/."""

from pages.shared.navigation import reroute

reroute()
