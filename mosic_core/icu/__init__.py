"""From the raw tables of MIMIC-IV or eICU to a cohort. Start at `build.py`."""
