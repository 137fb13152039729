"""Who may read the files that a model names."""

import pickle
import shutil

import pytest

import upkeep
from tests.support.program import EXAMPLES

WORKS = EXAMPLES / "water-works.upk"
TABLE = WORKS.with_suffix(".csv")


def test_text_reads_no_file_unless_it_is_allowed_to():
    with pytest.raises(upkeep.ModelError, match="may not read files"):
        upkeep.loads(WORKS.read_text(), str(WORKS))
    assert upkeep.loads(WORKS.read_text(), str(WORKS), read_files=True).files == {
        TABLE.name: TABLE.read_bytes()
    }


@pytest.mark.parametrize("name", ["plant.upk", "plant.model"])
def test_a_file_reads_others_unless_it_is_forbidden_to(name, tmp_path):
    shutil.copy(TABLE, tmp_path)
    model = shutil.copy(WORKS, tmp_path / name)
    assert list(upkeep.load(model).files) == [TABLE.name]
    with pytest.raises(upkeep.ModelError, match="may not read files"):
        upkeep.load(model, read_files=False)


def test_a_given_file_stands_in_for_that_on_the_disk():
    given = {f"./{TABLE.name}": TABLE.read_text().replace("Treatment,6,5", "Treatment,9,5")}
    for model in upkeep.load(WORKS, files=given), upkeep.loads(WORKS.read_text(), files=given):
        assert model.solve("filters_in_service", time=0)[0].value == pytest.approx(9)


def test_a_pickled_model_takes_its_files_along(tmp_path):
    shutil.copy(TABLE, tmp_path)
    model = upkeep.load(shutil.copy(WORKS, tmp_path))
    (tmp_path / TABLE.name).unlink()
    assert pickle.loads(pickle.dumps(model)).solve("mttf")[0].value == model.solve("mttf")[0].value
