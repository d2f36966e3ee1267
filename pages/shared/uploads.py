"""Free uploads that no widget holds any longer. Streamlit would keep their bytes until the session ends."""

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

_HELD = "uploads held"


def free_replaced_uploads() -> None:
    """Call it on every run. A file that no widget has held yet may be on its way to one, and is left alone."""
    values = (each for value in st.session_state.values() for each in (value if isinstance(value, list) else [value]))
    held = {each.file_id for each in values if isinstance(each, UploadedFile)}
    context = get_script_run_ctx()
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for file_id in st.session_state.get(_HELD, set()) - held:
            remove(context.session_id, file_id)
    st.session_state[_HELD] = held
