import pytest

from marine_task_control.errors import InputError
from marine_task_control.formats.documents import parse_json, parse_yaml, read_json, read_yaml
from marine_task_control.formats.markup import parse_xml
from marine_task_control.formats.text import decode, read_text

TEXT = "name: Bastø 5°\nmass: 1e3\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_way_of_saving_reads_the_same(tmp_path, encoding, newline):
    path = tmp_path / "boat.yaml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(path) == TEXT
    assert read_yaml(path) == {"name": "Bastø 5°", "mass": 1000.0}


@pytest.mark.parametrize("saved_as", ["cp1251", "utf-8", "utf-16"])
def test_xml_in_its_declared_encoding_or_in_one_that_an_editor_chose(saved_as):
    text = '<?xml version="1.0" encoding="windows-1251"?><a>Маяк</a>'
    assert parse_xml(decode(text.encode(saved_as))).text == "Маяк"


def test_files_that_cannot_be_read_are_named_with_the_cause(tmp_path):
    (tmp_path / "binary").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    (tmp_path / "cut").write_bytes("text".encode("utf-16")[:-1])
    (tmp_path / "large").write_bytes(b" " * 101)
    causes = {
        "absent": "no such file",
        "": "is a folder",
        "binary": "not a text file",
        "cut": "not valid UTF-16",
        "large": "larger than the limit",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause) as caught:
            read_text(tmp_path / name, limit=100)
        assert caught.value.file == tmp_path / name


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e3", 1000.0),
        ("-1.5E-2", -0.015),
        ("-.5", -0.5),
        ("\N{MINUS SIGN}2", -2),
        ("045", 45),
        ("090", 90),
        ("1_000", 1000),
        ("-.inf", float("-inf")),
        ("'1e3'", "1e3"),
        ("1:30", "1:30"),
        ("NO", "NO"),
        ("2024-13-01", "2024-13-01"),
        ("True", True),
        ("", None),
        ("a:", {"a": None}),
        ("a: &x {b: 1, c: 2}\nd: {<<: *x, b: 3}", {"a": {"b": 1, "c": 2}, "d": {"b": 3, "c": 2}}),
    ],
)
def test_yaml_values(text, value):
    parsed = parse_yaml(text)
    assert (parsed, type(parsed)) == (value, type(value))


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(900))
ENTITY = '<!DOCTYPE a [<!ENTITY b "bbbb">]>\n<a>&b;</a>'


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_yaml, "a:\n  b: 1\n  b: 2", "line 3: key 'b' is already given on line 2"),
        (parse_yaml, "a:\n\tb: 1", "line 2: is indented with a tab"),
        (parse_yaml, "a: 1\nb: [1,\nc: 2", "is not valid YAML.*from line 2"),
        (parse_yaml, "a: 1\n---\nb: 2", "line 2: is not valid YAML"),
        (parse_yaml, "a: !!python/name:os.getcwd", "line 1: is not valid YAML"),
        (parse_yaml, "a: !!bool maybe", "is not valid YAML"),
        (parse_yaml, "a: \x07", "is not valid YAML"),
        (parse_yaml, "a: &a [*a]", "contains itself"),
        (parse_yaml, LAUGHS, "expands to more than the limit"),
        (parse_yaml, CHAIN, "nested deeper"),
        (parse_yaml, "[" * 200_000, "nested deeper|nesting depth"),
        (parse_yaml, "[" * 65 + "]" * 65, "nested deeper"),
        (parse_json, '{"a": 1,\n}', "is not valid JSON"),
        (parse_json, '{"a": 1, "a": 2}', "'a' is given twice"),
        (parse_json, "[" * 200_000, "nested deeper"),
        (parse_json, "[" * 65 + "]" * 65, "nested deeper"),
        (parse_xml, ENTITY, "line 1: declares an XML entity"),
        (parse_xml, "<a>" * 200_000, "nested deeper"),
        (parse_xml, "\n\n<a>\n<b></a>", "line 4: is not valid XML: mismatched tag"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_documents_are_refused_with_the_cause(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_errors_name_the_file(tmp_path):
    path = tmp_path / "list.yaml"
    path.write_text("- 1")
    with pytest.raises(InputError, match=r"list\.yaml: should be a mapping"):
        read_yaml(path)
    with pytest.raises(InputError, match=r"list\.yaml: line 1: is not valid JSON"):
        read_json(path)


def test_a_stray_byte_does_not_spoil_utf_8():
    assert decode("Bastø på Røst, 5".encode() + b"\xb0").startswith("Bastø på Røst, 5")


def test_json_in_a_code_page_whose_letters_end_in_a_backslash():
    text = decode('{"name": "表ソ", "speed": 2.5}'.encode("cp932"))
    assert parse_json(text)["speed"] == 2.5
    with pytest.raises(InputError, match="line 1: is not valid JSON: it cannot have comments"):
        parse_json("// a note\n{}")
