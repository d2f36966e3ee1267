"""Invented raw tables. `Mimic` and `Eicu` take the same calls, in hours from ICU admission, and write their own way."""

from collections import defaultdict
from datetime import datetime, timedelta

import duckdb
import pandas as pd

from mosic_core.icu import definitions
from mosic_core.icu.build import build
from mosic_core.icu.protocol import load_protocol

ADMITTED = datetime(2150, 3, 1, 8)
NORMAL = {"map": 80, "sbp": 120, "resp_rate": 16, "temperature": 37, "platelets": 200, "wbc": 9, "lactate": 1}


class Tables:
    def __init__(self):
        self.rows = defaultdict(list)

    def add(self, table, **cells):
        self.rows[table].append(cells)

    def septic(self, stay, **details):
        """A stay that both protocols take: an infection at hour 1, and 2 points of SOFA from the kidneys."""
        self.stay(stay, **details)
        self.measure(stay, 1, creatinine=2.5)
        self.infect(stay, 1)
        return stay

    def steroid(self, stay, hour, **details):
        self.order(stay, hour, **{"name": "Hydrocortisone Na Succ.", "dose": "50 mg", "per_day": 4} | details)

    def frames(self):
        for name, table in definitions.source(self.source).tables.items():
            frame = pd.DataFrame(self.rows[name], dtype=object)
            yield name, frame.reindex(columns=list(dict.fromkeys([*frame.columns, *table.columns])))

    def write(self, folder, ending="csv", change=lambda name, frame: frame):
        """`change` may return other rows or columns for a table, or None to leave it out."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, frame in self.frames():
            if (frame := change(name, frame)) is not None:
                frame.to_csv(path := folder / f"{name}.{ending.replace('parquet', 'csv')}", index=False)
                if ending == "parquet":  # with whatever types DuckDB finds, as in a user's own conversion
                    duckdb.read_csv(str(path), header=True, sep=",").write_parquet(str(path.with_suffix(".parquet")))
                    path.unlink()
        return folder

    def build(self, folder, protocol="sepsis-steroids", **options):
        chosen = load_protocol(protocol) if isinstance(protocol, str) else protocol
        return build(self.source, self.write(folder, **options), chosen, folder)


class Mimic(Tables):
    source = "mimic-iv"
    CHARTED = (("map", 220052, "mmHg"), ("sbp", 220179, "mmHg"), ("resp_rate", 220210, "insp/min"))
    CHARTED += (("temperature", 223762, "°C"), ("fio2", 223835, None), ("heart_rate", 220045, "bpm"))
    CHARTED += (("eyes", 220739, None), ("verbal", 223900, None), ("motor", 223901, None))
    LABS = (("lactate", 50813, "mmol/L"), ("pao2", 50821, "mm Hg"), ("platelets", 51265, "K/uL"))
    LABS += (("wbc", 51301, "K/uL"), ("creatinine", 50912, "mg/dL"), ("bilirubin", 50885, "mg/dL"))

    def __init__(self):
        super().__init__()
        self.clocks = {}

    def time(self, stay, hour):
        return None if hour is None else str(self.clocks[stay][2] + timedelta(seconds=round(hour * 60) * 60))

    def ids(self, stay):
        return {"subject_id": self.clocks[stay][0], "hadm_id": self.clocks[stay][1]}

    def stay(self, stay, age=60, sex="F", icu=96, hospital=240, death=None, patient=None, day=0, dod=None, **more):
        """`patient` and `admission` are those of an earlier stay, of which this one began `day` days after."""
        self.clocks[stay] = patient or stay, more.get("admission", stay), ADMITTED + timedelta(days=day)
        if death is not None:
            icu, hospital = min(icu, death), death
        self.add("icustays", **self.ids(stay), stay_id=stay, intime=self.time(stay, 0), outtime=self.time(stay, icu))
        if "admission" not in more:
            times = {"admittime": -30, "dischtime": hospital, "deathtime": death}
            times = {name: self.time(stay, hour) for name, hour in times.items()}
            self.add("admissions", **self.ids(stay), **times, hospital_expire_flag=int(death is not None))
        if not patient:
            date = self.time(stay, dod if death is None else death)
            self.add("patients", subject_id=stay, gender=sex, anchor_age=age, anchor_year=2150, dod=date and date[:10])

    def chart(self, stay, hour, item, value, unit=None, text=None):
        when = self.time(stay, hour)
        cells = {"caregiver_id": 12345, "charttime": when, "storetime": when, "itemid": item, "value": text or value}
        self.add("chartevents", **self.ids(stay), stay_id=stay, **cells, valuenum=value, valueuom=unit, warning=0)

    def lab(self, stay, hour, item, value, unit, specimen="ART.", **cells):
        sample = {**self.ids(stay), "specimen_id": stay * 10**5 + len(self.rows["labevents"]) % 10**5}
        sample |= {"charttime": self.time(stay, hour), **cells}
        self.add("labevents", **sample, itemid=item, value=value, valuenum=value, valueuom=unit)
        if item in (50813, 50821):
            self.add("labevents", **sample, itemid=52033, value=specimen)

    def measure(self, stay, hour, **values):
        for record, known in ((self.chart, self.CHARTED), (self.lab, self.LABS)):
            for name, item, unit in known:
                if name in values:
                    record(stay, hour, item, values[name], unit)
        if "urine" in values:
            cells = {"itemid": 226559, "value": values["urine"], "valueuom": "ml"}
            self.add("outputevents", stay_id=stay, charttime=self.time(stay, hour), **cells)

    def order(self, stay, hour, name, dose="1 g", per_day=1, route="IV", stop=100):
        size, unit = dose.split()
        cells = {"starttime": self.time(stay, hour), "stoptime": self.time(stay, stop), "drug": name, "route": route}
        self.add(
            "prescriptions", **self.ids(stay), **cells, dose_val_rx=size, dose_unit_rx=unit, doses_per_24_hrs=per_day
        )

    def give(self, stay, hour, name, *doses, event="Administered"):
        record = f"{stay}-{len(self.rows['emar'])}"
        self.add(
            "emar", **self.ids(stay), emar_id=record, charttime=self.time(stay, hour), medication=name, event_txt=event
        )
        for dose in doses:
            self.add("emar_detail", emar_id=record, dose_given=dose, dose_given_unit="mg")

    def culture(self, stay, hour):
        when = self.time(stay, hour)
        self.add("microbiologyevents", **self.ids(stay), chartdate=when[:10], charttime=when)

    def infect(self, stay, hour):
        self.culture(stay, hour)
        self.order(stay, hour + 0.5, "Vancomycin")

    def ventilate(self, stay, start, end):
        for hour in range(start, end, 4):
            self.chart(stay, hour, 226732, None, text="Endotracheal tube")
        self.chart(stay, end, 226732, None, text="Nasal cannula")

    def norepinephrine(self, stay, start, end, rate, unit="mcg/kg/min"):
        times = {"starttime": self.time(stay, start), "endtime": self.time(stay, end)}
        self.add("inputevents", stay_id=stay, **times, itemid=221906, rate=rate, rateuom=unit, patientweight=80)

    def diagnose(self, stay, *codes, version=10):
        for code in codes:
            self.add("diagnoses_icd", **self.ids(stay), icd_code=code, icd_version=version)


class Eicu(Tables):
    source = "eicu"
    MONITORED = (("map", "systemicmean"), ("sbp", "systemicsystolic"), ("resp_rate", "respiration"))
    NURSED = (("temperature", "Temperature (C)"), ("eyes", "Eyes"), ("verbal", "Verbal"), ("motor", "Motor"))
    LABS = (("lactate", "lactate", "mmol/L"), ("pao2", "paO2", "mm Hg"), ("platelets", "platelets x 1000", "K/mcL"))
    LABS += (("wbc", "WBC x 1000", "K/mcL"), ("creatinine", "creatinine", "mg/dL"))
    LABS += (("bilirubin", "total bilirubin", "mg/dL"),)

    def at(self, table, stay, offset, hour, **cells):
        self.add(table, patientunitstayid=stay, **{offset: round(hour * 60)}, **cells)

    def stay(self, stay, age=60, sex="F", icu=96, hospital=240, death=None, patient=None, site=1, **cells):
        if death is not None:
            icu, hospital = min(icu, death), death
        usual = {
            "patientunitstayid": stay,
            "patienthealthsystemstayid": stay,
            "uniquepid": f"002-{patient or stay}",
            "hospitalid": site,
            "gender": {"F": "Female", "M": "Male"}[sex],
            "age": age,
            "admissionweight": 80,
            "unitstaytype": "admit",
            "hospitaladmitoffset": -1800,
            "unitdischargeoffset": round(icu * 60),
            "unitdischargestatus": "Expired" if death == icu else "Alive",
            "hospitaldischargeoffset": round(hospital * 60),
            "hospitaldischargestatus": "Alive" if death is None else "Expired",
        }
        self.add("patient", **usual | cells)

    def measure(self, stay, hour, **values):
        if monitored := {column: values[name] for name, column in self.MONITORED if name in values}:
            self.at("vitalPeriodic", stay, "observationoffset", hour, **monitored)
        for name, label in self.NURSED:
            if name in values:
                cells = {"nursingchartcelltypevalname": label, "nursingchartvalue": values[name]}
                self.at("nurseCharting", stay, "nursingchartoffset", hour, **cells)
        for name, label, unit in self.LABS:
            if name in values:
                cells = {"labname": label, "labresult": values[name], "labmeasurenamesystem": unit}
                self.at("lab", stay, "labresultoffset", hour, **cells)
        if "fio2" in values:
            cells = {"respchartvaluelabel": "FiO2", "respchartvalue": f"{values['fio2']}%"}
            self.at("respiratoryCharting", stay, "respchartoffset", hour, **cells)
        if "urine" in values:
            cells = {"cellpath": "flowsheet|Flowsheet Cell Labels|I&O|Output (ml)|Urine", "celllabel": "Urine"}
            self.at("intakeOutput", stay, "intakeoutputoffset", hour, **cells, cellvaluenumeric=values["urine"])

    def order(self, stay, hour, name, dose="1 g", per_day=1, route="IV", stop=100, **cells):
        usual = {"drugname": name, "dosage": dose, "frequency": f"Q{24 // per_day}H", "routeadmin": route}
        usual |= {"drugstopoffset": round(stop * 60), "drugordercancelled": "No", "prn": "No"}
        self.at("medication", stay, "drugstartoffset", hour, **usual | cells)

    def problem(self, stay, hour, words):
        self.at("diagnosis", stay, "diagnosisoffset", hour, diagnosisstring=words)

    def infect(self, stay, hour):
        self.problem(stay, hour, "pulmonary|pulmonary infections|pneumonia")
        self.order(stay, hour + 0.5, "VANCOMYCIN HCL")

    def ventilate(self, stay, start, end):
        for hour, plan in ((start, "Ventilated - with daily extubation evaluation"), (end, "Spontaneous - adequate")):
            self.at("carePlanGeneral", stay, "cplitemoffset", hour, cplgroup="Ventilation", cplitemvalue=plan)

    def norepinephrine(self, stay, start, end, rate, unit="mcg/kg/min"):
        for hour in range(start, end + 1):
            self.at("infusionDrug", stay, "infusionoffset", hour, drugname=f"Norepinephrine ({unit})", drugrate=rate)


def by_stay(built):
    return built.cohort.set_index("stay_id")


def counted(built, words):
    """The count of the one check that has these words."""
    (check,) = [check for check in built.checks if words in check.finding]
    return check.count


def changed(protocol, **sections):
    chosen = load_protocol(protocol)
    return chosen.but(**{name: getattr(chosen, name).but(**fields) for name, fields in sections.items()})
