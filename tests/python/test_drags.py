"""`grab`, and the laws of a drag."""

import pytest

import cases
import scripts


@pytest.mark.parametrize("name", cases.names("editing"))
def test_a_recorded_run_of_edits_does_what_its_user_means(name):
    assert scripts.run(cases.read(name)) == []
