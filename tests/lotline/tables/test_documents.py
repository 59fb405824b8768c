from datetime import date

import numpy as np
import pytest

from lotline.tables.documents import FORMAT, pack, unpack, unpack_all
from lotline.tables.renaming import Renaming


def test_dates_and_numpy_values_are_stored_as_plain_json():
    data = pack({"day": date(2027, 1, 4), "units": np.int64(3), "hours": np.array([0.5])})
    assert unpack(data) == {"format": FORMAT, "day": "2027-01-04", "units": 3, "hours": [0.5]}


def test_a_document_that_is_cut_short_is_refused():
    with pytest.raises(ValueError, match="cut short"):
        unpack(pack({"product": "A"})[:-2])


def test_renaming_keeps_every_joined_document_and_its_format():
    joined = pack({"product": "B"}) + pack({"format": 0, "product": "A"})
    renamed = Renaming("product", {"A": "Z"}).packed(joined)
    assert list(unpack_all(renamed)) == [{"format": FORMAT, "product": "B"}, {"format": 0, "product": "Z"}]
