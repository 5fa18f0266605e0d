"""Any file gives a usable value or an InputError."""

import json
import pickle
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import expertagg as ea
from cases import DATA, exact_problem

TEXT = (DATA / "version-1.json").read_text()
STRANGERS = [
    *(None, True, 0, 1, 2, 7, -1, 2**31 - 1, 2**63, 0.5, 1e308, float("nan"), "", "x", "0", "1"),
    *(
        "-1",
        "1/2",
        "1/0",
        "1e999999999",
        "9" * 500,
        [],
        [[]],
        [0],
        {},
        {"$fraction": 1},
        "decision",
    ),
]


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("damaged") / "file.json"

    def load_content(content):
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return ea.load(path)

    return load_content


def places(value):
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@pytest.mark.parametrize("length", [0, 1, len(TEXT) // 2, len(TEXT.rstrip()) - 1])
def test_a_truncated_file(load, length):
    with pytest.raises(ea.InputError, match=r"cannot load .*file\.json: the file is truncated"):
        load(TEXT[:length].encode())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 4}, "version 4.*newer release"),
        ({"format": "other"}, "not written by expertagg"),
        ({"kind": "os.system"}, "kind must be one of"),
        ({"result": {}}, r"result\.loss_function must be present"),
    ],
)
def test_other_versions_and_formats(load, change, cause):
    with pytest.raises(ea.InputError, match=cause):
        load(json.loads(TEXT) | change)


def test_deep_nesting_inside_a_valid_file(load):
    document = json.loads(TEXT)
    document["problem"]["table"] = {"deep": json.loads("[" * 100 + "]" * 100)}
    with pytest.raises(ea.InputError, match="64 levels of nesting"):
        load(document)


def test_a_pickle_is_not_run(load):
    with pytest.raises(ea.InputError, match="not valid JSON"):
        load(pickle.dumps(ea.Expert([0.5])))


def test_an_edited_loss_loads_but_does_not_verify(load):
    document = json.loads(TEXT)
    document["result"]["loss"] = "1/100"
    result = load(document)
    with pytest.raises(ea.VerificationError, match="loss"):
        ea.verify(result.problem, result)


@given(content=st.binary(max_size=40) | st.text('[]{}",:0-9e.\\u', max_size=20).map(str.encode))
def test_arbitrary_bytes(load, content):
    with pytest.raises(ea.InputError):
        load(content)


@pytest.mark.parametrize("seed", range(2))
def test_any_edit_is_refused_or_leaves_the_answer_as_it_was(load, tmp_path, seed):
    ea.save(ea.optimize(exact_problem("mixed-007"), "log", 0, 1e-2), tmp_path / "log.json")
    text, rng, refused = (TEXT, (tmp_path / "log.json").read_text())[seed], random.Random(seed), 0
    honest, caught = load(text.encode()), 0
    for _ in range(500):
        document = json.loads(text)
        container, key = rng.choice(list(places(document)))
        if rng.random() < 0.2:
            del container[key]
        else:
            container[key] = rng.choice(STRANGERS)
        try:
            result = load(document)
            assert str(result)
            assert result.explain()
        except ea.InputError:
            refused += 1
            continue
        try:
            ea.verify(result.problem, result)
        except ea.VerificationError:
            caught += 1
            continue
        assert (result.expert, result.distribution) == (honest.expert, honest.distribution)
        assert result.loss == honest.loss
        assert result.lower_bound <= honest.lower_bound
    assert 250 < refused < 500
    assert caught > 10
