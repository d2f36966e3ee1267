"""SOFA (Vincent et al. 1996), as the points that each event earns its organ."""

from mosic_core.icu.extraction import Extraction

ORGANS = ("respiration", "coagulation", "liver", "cardiovascular", "cns", "renal")

# Each concept's organ, and the points for the first condition that its value meets. Else it earns 0.
_POINTS = {
    "ratio_ventilated": ("respiration", {4: "< 100", 3: "< 200", 2: "< 300", 1: "< 400"}),
    "ratio_unventilated": ("respiration", {2: "< 300", 1: "< 400"}),
    "platelets": ("coagulation", {4: "< 20", 3: "< 50", 2: "< 100", 1: "< 150"}),
    "bilirubin": ("liver", {4: ">= 12", 3: ">= 6", 2: ">= 2", 1: ">= 1.2"}),
    "map": ("cardiovascular", {1: "< 70"}),
    "norepinephrine": ("cardiovascular", {4: "> 0.1", 3: ">= 0"}),
    "epinephrine": ("cardiovascular", {4: "> 0.1", 3: ">= 0"}),
    "dopamine": ("cardiovascular", {4: "> 15", 3: "> 5", 2: ">= 0"}),
    "dobutamine": ("cardiovascular", {2: ">= 0"}),
    "gcs": ("cns", {4: "< 6", 3: "< 10", 2: "< 13", 1: "< 15"}),
    "creatinine": ("renal", {4: ">= 5", 3: ">= 3.5", 2: ">= 2", 1: ">= 1.2"}),
}


def define_sofa(work: Extraction) -> None:
    """Makes the view `points`, and the macro `urine_points` for a day's volume."""
    organ = " ".join(f"WHEN '{concept}' THEN '{organ}'" for concept, (organ, _) in _POINTS.items())
    points = " ".join(
        f"WHEN concept = '{concept}' AND coalesce(value, 0) {condition} THEN {score}"  # only a rate can be unknown
        for concept, (_, scale) in _POINTS.items()
        for score, condition in scale.items()
    )
    work.db.run(f"""
        CREATE VIEW points AS
        SELECT stay_id, hour, until, concept, CASE concept {organ} END AS organ, CASE {points} ELSE 0 END AS points
        FROM events WHERE organ NOT NULL;
        CREATE VIEW urine AS
        SELECT stay_id, hour, exact(CASE WHEN concept = 'irrigant' THEN -value ELSE value END) AS volume
        FROM events WHERE concept IN ('urine', 'irrigant') AND hour >= 0;
        CREATE MACRO urine_points(volume) AS
            CASE WHEN volume < 200 THEN 4 WHEN volume < 500 THEN 3 WHEN volume NOT NULL THEN 0 END""")
