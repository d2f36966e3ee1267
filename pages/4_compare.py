"""Where a link to /compare lands on a cold server. The page itself is in compare/."""

from pages.shared.navigation import reroute

reroute()
