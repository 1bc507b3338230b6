"""What has been released keeps working. The release itself wrote the files in data/; never edit them."""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from surface import command_surface, python_surface

from scalescope.app.cli.main import main

DATA = Path(__file__).parent / "data"


@pytest.fixture(params=sorted(DATA.glob("surface-v*.json")), ids=lambda file: file.stem)
def released(request):
    return json.loads(request.param.read_text())


def broken_calls(old, new):
    """How calls that fitted the `old` parameters go wrong with the `new`."""
    now = {name: (place, kind, default) for place, (name, kind, *default) in enumerate(new)}
    for place, (name, kind, *default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = now.pop(name)
        if kind != "keyword_only" and (new_place, new_kind) != (place, kind):
            yield f"{name} has moved"
        # A `progress` that does nothing may as well be None.
        if default and new_default != default and (default, new_default) != (["a function"], ["None"]):
            yield f"{name} has another default"
    yield from (
        f"{name} is required" for name, (_, kind, default) in now.items() if not default and "var" not in kind
    )


def test_the_comparison_tells_a_break_from_an_addition():
    a, b = ["a", "positional_or_keyword"], ["b", "positional_or_keyword", "1"]
    assert not list(broken_calls([a, b], [[*a, "0"], b, ["c", "keyword_only", "2"]]))
    for new in (
        [a],
        [b, a],
        [a, [*b[:2], "2"]],
        [a, ["b", "keyword_only", "1"]],
        [a, b, ["c", "keyword_only"]],
    ):
        assert list(broken_calls([a, b], new))


def test_every_released_name_takes_what_it_took(released):
    now = python_surface()
    assert not released["python"].keys() - now.keys()
    broken = {
        name: list(broken_calls(old, now[name] or []))
        for name, old in released["python"].items()
        if old is not None
    }
    assert not {name: faults for name, faults in broken.items() if faults}


def test_every_released_flag_takes_what_it_took(released):
    now, old = command_surface(), released["commands"]
    assert not old.keys() - now.keys()
    for name, was in old.items():
        assert set(was["choices"]) <= set(now[name]["choices"]), name
        assert was["default"] in (None, now[name]["default"]), name
        assert now[name]["nargs"] == was["nargs"] or (was["nargs"], now[name]["nargs"]) == (None, "+"), name
    commands = {name.split()[0] for name in old}
    required = [name for name, flag in now.items() if flag["required"] and name.split()[0] in commands]
    assert not [name for name in required if not old.get(name, {}).get("required")]


@pytest.fixture
def three_blobs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    y, x = np.mgrid[:40, :64]
    blobs = (20, 18, 1), (32, 21, 0.7), (43, 17, 0.5)
    Path("in").mkdir()
    np.save("in/three.npy", sum(h * np.exp(-((x - a) ** 2 + (y - b) ** 2) / 18) for a, b, h in blobs))


def test_the_hierarchy_is_written_as_in_version_1(three_blobs):
    assert main(["hierarchy", "in/three.npy", "-o", "tree.json", "--sigma-max", "10"]) == 0
    stored, written = (
        json.loads(file.read_text()) for file in (DATA / "hierarchy-v1.json", Path("tree.json"))
    )
    for old, new in zip(stored.pop("nodes"), written.pop("nodes"), strict=True):
        assert {name: new[name] for name in old} == pytest.approx(old, abs=1e-4)
    assert written == stored


@pytest.mark.parametrize(("count", "resumed"), [(5, True), (6, False)])
def test_a_batch_with_a_record_of_version_1_is_resumed(three_blobs, count, resumed):
    Path("out").mkdir()
    record = (DATA / "batch-v1.json").read_text()
    Path("out/.scalescope-batch.json").write_text(record.replace("0.1.0", version("scalescope")))
    Path("out/three.csv").write_text("done before")
    flags = "--alpha 0.75 --sigma-max 8 --method fourier --channel 1 --reduce 1 --threshold 0 --jet --jobs 1"
    assert main(f"points in -o out --type laplacian-blob --count {count} {flags}".split()) == 0
    assert (Path("out/three.csv").read_text() == "done before") == resumed
