import copy
import inspect
import pickle

import pytest

from marine_task_control.avoidance.method import ShipStatus
from marine_task_control.avoidance.rules import Sighting
from marine_task_control.formats.ais import HullReport, PositionReport
from marine_task_control.messages.obstacles import ObstacleUpdate


@pytest.mark.parametrize(
    ("kind", "fields", "keyword", "value"),
    [
        (PositionReport, (7, 58.0, 10.0, 5.0, 0.1, None, False), "status", ShipStatus.MOORED),
        (HullReport, (7, 20.0, -2.0), "length", 120.0),
        (Sighting, ("her", (0.0,), ((1.0, 2.0),), 500.0), "strict", True),
        (ObstacleUpdate, ("sonar", 3, (), 0, "map", 1.0, 2.0), "locked", True),
    ],
)
def test_a_record_with_keywords_unpacks_as_its_first_fields(kind, fields, keyword, value):
    record = kind(*fields, **{keyword: value})
    assert (*record,) == fields
    assert (*inspect.signature(kind).bind(*fields, **{keyword: value}).arguments,) == (
        *kind._fields,
        keyword,
    )
    assert getattr(kind(*fields), keyword) != value
    renamed = record._replace(**{kind._fields[0]: "other"})
    assert renamed == ("other", *fields[1:])
    for kept in (record, renamed, copy.deepcopy(record), pickle.loads(pickle.dumps(record))):
        assert getattr(kept, keyword) == value
    with pytest.raises(TypeError, match="misspelt"):
        kind(*fields, misspelt=1)
