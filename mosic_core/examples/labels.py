"""What the examples' columns are called, and their units."""

Labels = dict[str, tuple[str, str]]

SEPSIS: Labels = {
    "age": ("Age", "years"),
    "sex": ("Sex", ""),
    "gcs": ("GCS", ""),
    "lactate": ("Lactate", "mmol/L"),
    "mean_arterial_pressure": ("Mean arterial pressure", "mmHg"),
    "systolic_pressure": ("Systolic pressure", "mmHg"),
    "pao2": ("PaO₂", "mmHg"),
    "respiratory_rate": ("Respiratory rate", "breaths/min"),
    "temperature": ("Temperature", "°C"),
    "platelets": ("Platelets", "×10⁹/L"),
    "wbc": ("White cells", "×10⁹/L"),
    "urine_output": ("Urine output", "mL/day"),
    "elixhauser": ("Elixhauser comorbidities", ""),
    "chronic_lung_disease": ("Chronic lung disease", ""),
    "liver_disease": ("Liver disease", ""),
    "aids": ("AIDS", ""),
    "sofa": ("SOFA score", ""),
    "sofa_respiratory": ("SOFA respiratory", ""),
    "sofa_cardiovascular": ("SOFA cardiovascular", ""),
    "sofa_cns": ("SOFA neurological", ""),
    "sofa_coagulation": ("SOFA coagulation", ""),
    "sofa_liver": ("SOFA liver", ""),
    "sofa_renal": ("SOFA renal", ""),
    "corticosteroids": ("Corticosteroids", ""),
    "died_by_day_7": ("Death by day 7", ""),
}

NHEFS: Labels = {
    "sex": ("Sex", ""),
    "race": ("Race", ""),
    "age": ("Age", "years"),
    "education": ("Education", ""),
    "smokeintensity": ("Cigarettes smoked", "per day"),
    "smokeyrs": ("Time as a smoker", "years"),
    "exercise": ("Exercise in leisure time", ""),
    "active": ("Daily activity", ""),
    "wt71": ("Weight in 1971", "kg"),
    "qsmk": ("Quitting smoking", ""),
    "wt82_71": ("Weight gain", "kg"),
}

# The covariates keep the paper's own names, x1 to x10.
PAPER: Labels = {
    "risk": ("Risk of harm", ""),
    "cost": ("Cost of treating", ""),
    "sensitive": ("Sensitive group", ""),
    "treatment": ("Treatment", ""),
    "outcome": ("Outcome", ""),
}
