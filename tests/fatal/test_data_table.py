"""CSV files as people save them."""

import pytest
from hypothesis import given, settings, strategies as st

from symshock.core.errors import InputError
from symshock.files.data_table import read_lifetimes

EXPECTED = [[0.5, 1250.25], [2, 2]]


def read(folder, content, count=2, **options):
    path = folder / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_lifetimes(path, count, **options)


@pytest.mark.parametrize(
    "content",
    [
        "x1,x2\n0.5,1250.25\n2,2\n",
        "0.5,1250.25\n2,2",
        "\ufeffX1, X2\r\n0.5, 1250.25\r\n\r\n2.0, 2e0\r\n,\r\n",
        "Durées de vie;\n;\nX1;X2\n0,5;1250,25\n2;2\n".encode("cp1252"),
        "x1\tx2\n0,5\t1.250,25\n2\t2\n".encode("utf-16"),
        'x1,x2\n"0,5","1250,25"\n2,2\n',
        'x1,x2\n0.5,"1,250.25"\n2,2\n',
        "x1;x2\n0,5;1\u202f250,25\n2;2\n",
        "x1;x2\n0.5;1250.25\n2;2\n",
        "sep=|\nx1|x2\n.5|1250.25\n2|2\n",
        "# x1 x2\n  0.5   1250.25\n  2\t2\n",
        "x1 x2\n0,5 1250,25\n2 2\n",
        'Lifetimes x1 x2 in 2024\nunit,Y_2 (h),Y_1 (h),remark\n7,1250.25,0.5,"a, b"\n8,2,2\n',
        ",pump,valve\n0,0.5,1250.25\n1,2,2\n",
        "x1,x2\nh,-\n0.5,1250.25\n2,2\n",
        "id;x1;x2\n-;–;[h]\n1;0,5;1250,25\n2;2;2\n",
        "x1,x2\n[h],hours\n0.5,1250.25\n2,2\n",
        "```csv\nx1,x2\n0.5,1250.25\n2,2\n```\n",
        "Lifetimes\n0.5;1250.25\n2;2\n",
    ],
)
def test_every_spelling_gives_the_same_numbers(tmp_path, content):
    assert read(tmp_path, content).times.T.tolist() == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nx1,x2\n1,2\n3,\n", "row 5, column x2: the lifetime is missing"),
        ("x1,x2\nNA,NA\n1,2\n", "row 2, column x1: the lifetime is missing"),
        ("x1,x2\n-,-\n1,2\n", "row 2, column x1: the lifetime is missing"),
        ("NA,1.5\n1.5,2\n", "row 1, column 1: the lifetime is missing"),
        ("id,x1,x2\n1,1,2\n2,,\n", "row 3, column x1: the lifetime is missing"),
        ("x1;x2\n1;−2,5\n", "row 2, column x2: the lifetime -2.5 is negative"),
        ("x1,x2\n1,2\n1,>5\n", "row 3, column x2: '>5' is not a number"),
        ("x1,x2\n1,2\n1,10³\n", "row 3, column x2: '10³' is not a number"),
        ("x1,x2\n1,2\n1,1_0\n", "row 3, column x2: '1_0' is not a number"),
        ("x1,x2\n1,1e999\n", "row 2, column x2: the lifetime is infinite"),
        ("x1;x2\n1.234;2\n", "row 2, column x1: '1.234' is ambiguous"),
        ('x1,x2\n0.5,"1,234"\n', "row 2, column x2: '1,234' is ambiguous"),
        ("x1;x2\n0,5;2.5\n", "row 2, column x2: '2.5' is ambiguous"),
        ("x1,x2\n0,5,2,5\n", "row 2: has 4 cells"),
        ("id,x1,x2\na,1,2\nTotal,1,2\n", "row 3: looks like a summary"),
        ("0,1\n0.5,2\n", "row 1: could be a header or data"),
        ("x1,x2\n1.00000000000000000001,1\n", "row 2: .* unclear whether they tie"),
        ("x1,x3\n1,2\n", "has a column x3"),
        ("x1,x1\n1,2\n", "two columns named x1"),
        ("a,b,c\n1,2,3\n", "has 3 columns for 2 components"),
        ("x1,x2\n", "holds no"),
        ("", "is empty"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_the_decimal_mark_can_be_given(tmp_path):
    assert read(tmp_path, "x1;x2\n1.234;2\n", decimal="point").times[0, 0] == 1.234
    assert read(tmp_path, "x1;x2\n1.234;2\n", decimal="comma").times[0, 0] == 1234


def test_one_column_with_decimal_commas(tmp_path):
    assert read(tmp_path, "x1\n0,5\n2,25\n", count=1).times.tolist() == [[0.5, 2.25]]


def test_an_unused_column_is_reported(tmp_path):
    assert read(tmp_path, "x1,x2,censored\n1,2,1\n").notes == ("These columns were not used: censored.",)


PIECES = [
    "x1",
    "X2",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    '"',
    ".",
    "-",
    "e",
    "1",
    "0",
    "234",
    "NA",
    "#",
    "sep=",
    "\xa0",
    "é",
]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join), st.integers(1, 3))
def test_any_text_gives_lifetimes_or_a_message(tmp_path_factory, text, count):
    try:
        observed = read(tmp_path_factory.getbasetemp(), text, count)
    except InputError:
        return
    assert observed.times.shape == (count, len(observed.rows))
    assert (observed.times >= 0).all()


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=4).map("".join), st.integers(0, 2), st.sampled_from(",;\t"))
def test_a_damaged_cell_never_loses_a_row(tmp_path_factory, damage, row, separator):
    rows = [["0.5", "7.5"], ["1.5", "7.5"], ["2.5", "7.5"]]
    rows[row][0] = damage
    text = "\n".join(separator.join(cells) for cells in [["x1", "x2"], *rows])
    try:
        observed = read(tmp_path_factory.getbasetemp(), text)
    except InputError:
        return
    assert observed.times[1].tolist().count(7.5) == 3
