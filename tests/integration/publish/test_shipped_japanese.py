"""The texts that the database ships, and that plots and explanations show, have their Japanese."""

from gmdb.core.db.connection import scalars
from gmdb.language import in_language, tr_stored
from tests.japanese import english_in

SHOWN = """
    SELECT gmdb.assumptions(2147483647)
    UNION SELECT unnest(ARRAY[model, landform_class, evidence, citation]) FROM gmdb.vs30_coefficient
    UNION SELECT unnest(ARRAY[model, credit, evidence, citation]) FROM gmdb.vs30_calibration
    UNION SELECT unnest(ARRAY[name, evidence, citation]) FROM gmdb.amplification_relation
    UNION SELECT unnest(ARRAY[name, evidence, citation]) FROM gmdb.attenuation_relation
    UNION SELECT unnest(ARRAY[name, evidence, citation]) FROM gmdb.intensity_relation
    UNION SELECT name FROM gmdb.n_value_relation
    UNION SELECT soil_type FROM gmdb.soil_word
    UNION SELECT name_ja FROM gmdb.landform
"""


def test_assumptions_relations_and_soils_have_their_japanese(db):
    with in_language("ja"):
        shown = [tr_stored(text) for text in scalars(db.conn, SHOWN)]
    assert [text for text in shown if english_in(text, "ARV OpenQuake")] == []
