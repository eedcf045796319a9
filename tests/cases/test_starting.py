"""`ecotone new`, and the schema for editors."""

import json
import re
import sys
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

CASES = Path(__file__).parents[2] / "cases"


@pytest.fixture
def schema(ecotone):
    return json.loads(ecotone("schema").stdout)


def test_a_new_case_runs_and_names_its_schema(ecotone, schema):
    assert "run mine.toml" in ecotone("new", "mine").stdout
    text = Path("mine.toml").read_text()
    assert json.loads(Path(re.match("#:schema (.*)", text)[1]).read_text()) == schema
    assert "# predators' death rate" in text
    assert "# [drift]" in text
    result = ecotone.run("mine.toml", "time.end=5")
    assert "warning" not in result.stderr
    assert result.at(0) == pytest.approx([400, 1])


@pytest.mark.parametrize("case", ["turing-spots-2d", "lake-2d", "bioeconomic", "age-structured"])
def test_a_case_made_from_another_is_the_same_case(ecotone, case):
    ecotone("new", "copy.toml", "--from", case, "--set", "time.end=3")
    assert "extends" not in tomllib.loads(Path("copy.toml").read_text())
    assert ecotone.answer("show", "copy.toml") == ecotone.answer("show", case, "time.end=3")


def test_a_parameter_keeps_its_comment_where_a_case_changes_its_value(ecotone):
    ecotone("new", "mine", "--from", "spirals-2d")
    assert "b = 0.02  # predators' growth rate" in Path("mine.toml").read_text()


def test_new_replaces_nothing_and_writes_nothing_wrong(ecotone):
    assert "did you mean 'lake-2d'" in ecotone("new", "a", "--from", "lake2d", status=2).stderr
    assert "no folder" in ecotone("new", "absent/a", status=2).stderr
    assert not list(Path().iterdir())
    Path("a.toml").write_text("mine")
    assert "there already" in ecotone("new", "a", status=2).stderr
    assert Path("a.toml").read_text() == "mine"


def test_the_schema_takes_every_shipped_case_and_finds_slips(schema):
    Draft7Validator.check_schema(schema)
    validator = Draft7Validator(schema)
    for file in [*CASES.rglob("*.toml"), CASES.parent / "templates/starter.toml"]:
        validator.validate(tomllib.loads(file.read_text()))
    for slip in ("time.ends = 1", "boundary.all = 'zeroflux'", "maps.K = {flie = 'a'}", "[react]"):
        assert not validator.is_valid(tomllib.loads(slip))


def test_the_schema_has_the_keys_that_the_program_takes(ecotone, schema):
    def offered(text):
        Path("a.toml").write_text(f'extends = "invasion-1d"\n{text}')
        message = ecotone("check", "a.toml", status=2).stderr
        return set(re.split(", | and ", re.search("(?:takes|sections are) (.*)", message)[1]))

    sections = {k: v for k, v in schema["properties"].items() if v.get("type") == "object"}
    assert offered("[zzzzzz]") == set(sections)
    for name, section in sections.items():
        if section["additionalProperties"] is False:
            assert offered(f"{name}.zzzzzz = 1") == set(section["properties"])
    assert offered("maps.K = {zzzzzz = 1}") == set(schema["definitions"]["map"]["properties"])
