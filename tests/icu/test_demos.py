import pandas as pd
import pytest

from mosic_core.icu.build import build
from mosic_core.icu.protocol import BUILT_IN, load_protocol
from tests.icu.agreement import VALUES, agreement, side_by_side
from tests.icu.raw import by_stay, changed


def test_the_mimic_demo_agrees_with_mimic_code_stay_by_stay(reference_data, tmp_path):
    agrees = agreement(*side_by_side(reference_data / "raw_icu", tmp_path)).mean()
    assert agrees[VALUES].min() >= 0.98
    assert agrees[["sofa", "sepsis", "ventilated"]].min() >= 0.95


def test_ventilation_in_the_eicu_demo_agrees_with_apaches_own_record(reference_data, tmp_path):
    folder = reference_data / "raw_icu" / "eicu_demo"
    everyone = {"sepsis": False, "with_orders": False}
    protocol = changed("paper", eligibility=everyone, covariates={"columns": ("gcs", "ventilated")})
    apache = pd.read_csv(folder / "apachepredvar.csv.gz", index_col="patientunitstayid")
    both = by_stay(build("eicu", folder, protocol, tmp_path)).join(apache["oobintubday1"], how="inner")
    assert (both["ventilated"] == both["oobintubday1"]).groupby(both["oobintubday1"]).mean().min() >= 0.95


@pytest.mark.parametrize("protocol", BUILT_IN)
def test_both_demos_build_with_the_same_columns_and_both_arms(reference_data, tmp_path, protocol):
    mimic, eicu = (
        build(source, reference_data / "raw_icu" / folder, load_protocol(protocol), tmp_path)
        for source, folder in (("mimic-iv", "mimic_iv_demo"), ("eicu", "eicu_demo"))
    )
    assert list(mimic.cohort) == list(eicu.cohort)
    assert len(mimic.settings.roles.covariates) == 23
    for built, stays in ((mimic, 140), (eicu, 2520)):
        assert (built.attrition[0].remaining, built.attrition[-1].remaining) == (stays, len(built.cohort))
        assert set(built.cohort["steroid"]) == {0, 1}
        is_too_small = built.cohort["steroid"].sum() < 10
        assert any("One arm has only" in text for text in built.warnings) == is_too_small
