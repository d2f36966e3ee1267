"""One colour for each meaning, throughout. The hues follow Okabe and Ito's colour-blind-safe set."""

SUBGROUP = "#0072B2"
SUBGROUP_TINT = "#DCEBF5"
REST = "#8A94A0"
REST_TINT = "#F1F3F5"
EVERYONE = "#1F2933"
COMPARISON = "#E69F00"  # the other run, beside the subgroup
TREATED = "#009E73"
UNTREATED = "#CC79A7"
ALERT = "#D55E00"
INK = "#1F2933"
MUTED = "#5B6672"
GRID = "#E4E8EC"
