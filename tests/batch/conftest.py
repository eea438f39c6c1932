import pytest


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr("rank2kernel.batch.parts._PART_COST", 5000)
    monkeypatch.setattr("rank2kernel.batch.summary._LARGEST_SHARE", 20_000)
    monkeypatch.setattr("rank2kernel.batch.parts.BLOCK", 37)
    monkeypatch.setattr("rank2kernel.batch.writing.partfile.ROW_GROUP", 300)


@pytest.fixture
def folder(tmp_path, small_parts):
    return tmp_path / "out.parquet"
