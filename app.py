"""The MOSIC dashboard. Start it with `mosic app`, `python start.py` or `streamlit run app.py`."""

import streamlit as st

from mosic_core.common.resources import ASSETS
from pages.shared.navigation import run_page

st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide")
st.logo(str(ASSETS / "logo.svg"), size="large")
st.html(ASSETS / "app.css")
run_page()
