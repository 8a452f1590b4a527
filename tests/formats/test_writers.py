"""What real programs write is read exactly or refused, and a stray line is never passed over."""

import io
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import sympy
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import schubert as sb
from schubert.cli import main
from schubert.formats.matrices import TableLayout
from schubert.formats.systems import read_state_space
from schubert.inputs import read_matrix
from schubert.numeric.arithmetic.expressions import to_sympy_matrix


def frame(m, named):
    return pd.DataFrame(m, columns=list("pqrstuv")[: m.shape[1]] if named else None)


def savetxt(m, **options):
    np.savetxt(text := io.StringIO(), m, **options)
    return text.getvalue()


def symbolic(m):
    return sympy.Matrix(m.real.tolist()).applyfunc(sympy.Rational) + sympy.I * sympy.Matrix(
        m.imag.tolist()
    ).applyfunc(sympy.Rational)


#: Each writes one matrix. These must be read.
PLAIN = {
    "csv": lambda m: frame(m, False).to_csv(),
    "csv, named": lambda m: frame(m, True).to_csv(),
    "csv, no index": lambda m: frame(m, True).to_csv(index=False),
    "csv, labelled index": lambda m: frame(m, True).to_csv(index_label="row"),
    "csv, quoted": lambda m: frame(m, True).to_csv(quoting=1),
    "csv, semicolons": lambda m: frame(m, False).to_csv(sep=";"),
    "csv, tabs": lambda m: frame(m, False).to_csv(sep="\t"),
    "csv, named rows": lambda m: frame(m, True).rename(index="x{}".format).to_csv(),
    "printed": lambda m: frame(m, False).to_string(),
    "printed, named": lambda m: frame(m, True).to_string(),
    "printed, shifted": lambda m: frame(m, True).rename(index=lambda i: 7 + 2 * i).to_string(),
    "printed, with size": lambda m: frame(m, True).to_string(show_dimensions=True),
    "print": str,
    "narrow print": lambda m: np.array2string(m, max_line_width=24),
    "repr": repr,
    "list": lambda m: str(m.tolist()),
    "savetxt": savetxt,
    "savetxt, commas": lambda m: savetxt(m, delimiter=","),
    "sympy": lambda m: str(symbolic(m)),
    "sympy's repr": lambda m: repr(symbolic(m)),
    "srepr": lambda m: sympy.srepr(symbolic(m.real)) if np.isrealobj(m) else str(symbolic(m)),
    "latex": lambda m: sympy.latex(symbolic(m)),
    "mathematica": lambda m: sympy.mathematica_code(symbolic(m)),
    "maple": lambda m: sympy.maple_code(symbolic(m)),
    "octave": lambda m: "[" * (m.size == 1) + sympy.octave_code(symbolic(m)) + "]" * (m.size == 1),
    "julia": lambda m: sympy.julia_code(symbolic(m)),
}
#: These may leave two readings, or be past reading.
DOUBTFUL = {
    "csv, numbered": lambda m: frame(m, False).to_csv(index=False),
    "csv, no header": lambda m: frame(m, False).to_csv(header=False),
    "csv, spaces": lambda m: frame(m, False).to_csv(sep=" "),
    "csv, decimal commas": lambda m: frame(m, True).to_csv(sep=";", decimal=","),
    "csv, named index": lambda m: frame(m, True).to_csv(index_label="k"),
    "printed, no header": lambda m: frame(m, False).to_string(header=False),
    "printed, no index": lambda m: frame(m, False).to_string(index=False),
    "printed, named index": lambda m: frame(m, True).rename_axis("k").to_string(),
    "printed, cut": lambda m: frame(m, False).to_string(max_rows=2, max_cols=2),
    "printed, wrapped": lambda m: frame(m, True).to_string(line_width=16),
    "summary": lambda m: np.array2string(m, threshold=2, edgeitems=1),
    "pretty": lambda m: sympy.pretty(symbolic(m), use_unicode=True),
    "ascii": lambda m: sympy.pretty(symbolic(m), use_unicode=False),
}
WRITERS = PLAIN | DOUBTFUL
TABLES = [name for name in WRITERS if name.startswith(("csv", "printed", "savetxt"))]


def random_matrix(rng, shape, kind):
    m = rng.integers(-99, 100, shape)
    return {"integer": m, "real": m / 4, "complex": m / 4 + rng.integers(-99, 100, shape) * 0.5j}[
        kind
    ]


def random_flags(seed, kind):
    rng = np.random.default_rng(seed)
    problem = sb.Problem(["[2 4]^4", "[3 5]^6", "[2 4 6]^3"][seed % 3])
    width = rng.integers({4: 2, 5: 3, 6: 4}[problem.n], problem.n + 1)
    return problem, [random_matrix(rng, (problem.n, width), kind) for _ in problem.conditions]


def read(text, problem, **options):
    Path("file").write_bytes(text.encode())
    return [np.array(f, complex).tolist() for f in sb.read_flags("file", problem, **options)]


def read_plant(text=None):
    if text is not None:
        Path("file").write_text(text, "utf-8")
    system, _ = read_state_space("file", TableLayout())
    matrices = (to_sympy_matrix(read_matrix(m, "")[0]) for m in (system.A, system.B, system.C))
    return [np.array(m, complex).tolist() for m in matrices], system.D


seeds, kinds = st.integers(0, 10**6), st.sampled_from(["integer", "real", "complex"])


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=10, phases=[Phase.generate])
@given(seeds, kinds, st.booleans(), st.sampled_from(["apart", "stacked", "appended"]))
def test_flags(name, seed, kind, rows, layout):
    problem, flags = random_flags(seed, kind)
    matrices = [flag.T if rows else flag for flag in flags]
    layout = layout if name in TABLES and not rows else "apart"
    pieces = map(WRITERS[name], [np.vstack(matrices)] if layout == "stacked" else matrices)
    text = ("\n" if layout == "appended" else "\n\n").join(piece.rstrip("\n") for piece in pieces)
    try:
        found = read(text, problem, rows=rows)
    except sb.InputError:
        assert name in DOUBTFUL, text
    else:
        assert found == [flag.tolist() for flag in flags], text


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=8, phases=[Phase.generate])
@given(seeds, kinds, st.permutations("ABC"), st.sampled_from(["{} =", "Matrix {}", "# {}", ""]))
@example(2000, "real", "ABC", "# {}")
@example(11861, "real", "BAC", "# {}")
def test_plants(name, seed, kind, order, title):
    rng = np.random.default_rng(seed)
    m, p = [(1, 2), (2, 1), (2, 2), (3, 2)][seed % 4]
    shapes = {"A": (m * p, m * p), "B": (m * p, m), "C": (p, m * p)}
    plant = {x: random_matrix(rng, shape, kind) for x, shape in shapes.items()}
    text = "\n\n".join(
        f"{title.format(x)}\n{WRITERS[name](plant[x])}" for x in (order if title else "ABC")
    )
    try:
        found = read_plant(text)
    except sb.InputError as error:
        # Julia's vector [1 // 2, 3] is also a list of Python, with other numbers.
        is_list = name == "julia" and m == 1 and "// rounds down in Python" in str(error)
        assert name in DOUBTFUL or is_list, text
    else:
        assert found == ([matrix.tolist() for matrix in plant.values()], 0), text


def test_an_index_goes_on_after_blank_lines_and_is_never_data():
    flags = [f[:, :2] for f in random_flags(0, "integer")[1]]
    table = frame(np.vstack(flags), True)
    lines = table.to_csv().splitlines(keepends=True)
    text = "".join(line + "\n" * (i > 0 and i % 4 == 0) for i, line in enumerate(lines))
    assert read(text, "[2 4]^4") == [flag.tolist() for flag in flags]
    last = table.assign(**{"": table.index}).to_csv(index=False)
    for text in (last, table.assign(q=None).to_csv()):
        with pytest.raises(sb.InputError, match=r"line 1: .*does not name the columns"):
            read(text, "[2 4]^4")


def test_options_settle_two_readings():
    problem, flags = "[2 4]^4", [f[:, :2] for f in random_flags(0, "integer")[1]]
    text = frame(np.vstack(flags), False).to_csv(header=False)
    with pytest.raises(sb.InputError, match=r"line 1: .*--index-column"):
        read(text, problem)
    assert read(text, problem, index=True) == [flag.tolist() for flag in flags]
    assert read(text, problem, index=False)[1][0] == [4, *flags[1][0]]
    text = "\n".join(frame(flag.T, False).to_csv(index=False) for flag in flags)
    with pytest.raises(sb.InputError, match="--no-header"):
        read(text, problem, rows=True)
    assert read(text, problem, rows=True, header=True) == [flag.tolist() for flag in flags]


@pytest.mark.parametrize("kind", ["integer", "complex"])
def test_matlab_files(kind):
    rng = np.random.default_rng(0)
    flags = [random_matrix(rng, (7, 4), kind) for _ in range(12)]
    cells = np.empty(12, object)
    cells[:] = flags
    named = dict(sorted((f"F{i}", flag) for i, flag in enumerate(flags, 1)))
    for content in (named | {"n": 7, "note": "mine"}, {"F": np.dstack(flags)}, {"F": cells}):
        scipy.io.savemat("file", content, appendmat=False, do_compression=kind == "complex")
        assert np.array_equal(np.array(sb.read_flags("file", "[4 6 7]^12"), complex), flags)
    plant = {"A": [[0, 1], [3, 0]], "B": [[0], [1]], "C": [[1, 0], [0, 1]]}
    for content in ({"Q": np.eye(2), **plant}, {"sys": plant}):
        scipy.io.savemat("file", content, appendmat=False)
        assert read_plant() == (list(plant.values()), 0)
    Path("file").write_bytes(Path("file").read_bytes()[:-20])
    with pytest.raises(sb.InputError, match="cut short"):
        read_plant()


@pytest.mark.parametrize("writer", [str, repr])
def test_python_control(writer):
    plant = [[0, 1], [300, 0]], [[0], [1]], [[1, 0], [0, 1]]
    assert read_plant(writer(pytest.importorskip("control").ss(*plant, 0)))[0] == list(plant)


def test_data_frames():
    problem, flags = random_flags(3, "real")
    for given_ in ([frame(flag, True) for flag in flags], frame(np.vstack(flags), False)):
        assert np.array_equal(np.array(sb.solve(problem, given_).exact_flags, float), flags)
    careless = pd.read_csv(io.StringIO(frame(np.vstack(flags), True).to_csv()))
    with pytest.raises(sb.InputError, match="index_col"):
        sb.solve(problem, careless)


@pytest.mark.skipif(not shutil.which("M2"), reason="needs Macaulay2")
def test_macaulay2():
    problem, flags = random_flags(0, "integer")
    literals = [str(f.tolist()).replace("[", "{").replace("]", "}") for f in flags]
    forms = ["{}", "toString {}", "toExternalString {}", "tex {}", "sub({}, RR)", "sub({}, QQ)"]
    groups = [[form.format(f"(matrix {m})") for m in literals] for form in forms]
    groups.append(["{" + ", ".join(f"matrix {m}" for m in literals) + "}"])
    script = "".join("".join(f'print({x})\nprint ""\n' for x in g) + 'print "@"\n' for g in groups)
    Path("script.m2").write_text("printWidth = 0\n" + script, "utf-8")
    texts = subprocess.check_output(["M2", "--script", "script.m2"], text=True).split("@")[:-1]
    typed = "".join(
        f"F{i} = matrix {m} * 1_RR\n".replace(" * 1_RR", "") for i, m in enumerate(literals)
    )
    texts.append(
        subprocess.check_output(
            ["M2", "--silent", "-e", "printWidth = 0", "--no-tty"], input=typed, text=True
        )
    )
    assert len(texts) == len(groups) + 1
    for text in texts:
        assert read(text, problem) == [flag.tolist() for flag in flags], text


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_r():
    problem, flags = random_flags(1, "real")
    np.savetxt("all", np.vstack(flags))
    forms = [
        "write.csv(m)",
        "write.csv2(m)",
        "write.table(m)",
        "print(m)",
        "print(unname(as.matrix(m)))",
    ]
    forms += ["write.csv(m, row.names = FALSE)", "write.table(m, quote = FALSE)"]
    script = 'm <- read.table("all"); ' + "".join(f'{form}; cat("@"); ' for form in forms)
    texts = subprocess.check_output(["Rscript", "-e", script], text=True).split("@")[:-1]
    assert len(texts) == len(forms)
    for text in texts:
        assert read(text, problem) == [flag.tolist() for flag in flags], text


STRAYS = [
    *("5", "7 8", "3, 4, 5, 6", "9 9 9 9", "-1.5", "1/3", "[7 8]", "[[5, 6], [7, 8]]", "1.0e+02 *"),
    *("{x}(2,1) = 555;", "{x}[1, 0] = 555", "{x}[0][0] = 555", "{x}(:,1) = 5", "{x} = {x}/2;"),
    *("{x} *= 2", "{x} += 1", "{x} = {x} // 2", "{x} = {x} % 2", "{x} = inv({x})", "{x} = -{x}"),
    *("{x}.swap_rows(0, 1)", "y = {x}.row_swap(0, 1)", "transpose!({x})", "clear {x}", "del {x}"),
    *(
        "{x} := 2*{x}:",
        "{x} <- t({x}) * 3",
        "[{x}, y] = balance({x})",
        "if 0",
        "for k = 1:2",
        "while 1",
    ),
    *("load other.mat", "eval('{x} = 0')", "* 2", "/ 100", "'", ".T", "{x}.shape = (1, -1)"),
    *("y = {x} = 0", "{x}.real = 0", "{x} .= 0", "{x}++", "{x}_(0,0) = 5", "{x}[[1, 1]] = 5"),
]


@pytest.mark.parametrize("stray", STRAYS)
@settings(max_examples=15, phases=[Phase.generate])
@given(st.sampled_from(list(PLAIN)), seeds, st.integers(0, 999), st.booleans())
def test_a_stray_line_never_gives_the_old_answer(stray, name, seed, place, is_plant):
    problem, matrices = random_flags(3 * seed, "integer")
    names = ["F1", "F2", "F3", "F4"]
    if is_plant:
        names, matrices = "ABC", [matrices[0][:2, :2], matrices[1][:2, :1], matrices[2][:2, :2]]
    first, *others = [f"{x} =\n{PLAIN[name](m)}\n".split("\n") for x, m in zip(names, matrices)]
    lines = [line for piece in (first, *others) for line in piece]
    reader = read_plant if is_plant else lambda text: read(text, problem)
    old = reader("\n".join(lines))
    # A statement before a matrix is written is rightly overruled.
    start = len(first) * ("{x}" in stray)
    lines.insert(start + place % (len(lines) + 1 - start), stray.format(x=names[0]))
    with suppress(sb.InputError):
        assert reader("\n".join(lines)) != old, "\n".join(lines)


PLANT = "A = [0 1; 300 0];\nB = [0; 1];\n"


@pytest.mark.parametrize(
    ("text", "gain"),
    [
        (PLANT + "C = eye(2);\nQ = [2 0; 0 4];\nK = place(A, B, [-1 -2])", "302 3"),
        (PLANT + "C = eye(2); A(2,1) = 5;", "7 3"),
        (PLANT + "B = B/2;\nC = [1 0\n 0 1];", "604 6"),
        (PLANT + "C = eye(2)\nD = ones(2,1)", f"{-151 / 152:.15g} {-3 / 304:.15g}"),
        ("A = [0 1; 300 0]\nB = eye(2)\nC = [1 0]\nD = [0 0]", "3 302"),
        ("A = [zeros(1) eye(1); 300 0]; B = [0, 1]; C = diag([1 1]); sys = ss(A,B,C,0)", "302 3"),
        ("A =\n 1.0e+02 *\n 0 0.01\n 3 0\nB =\n 0\n 1\nC =\n 1 0\n 0 1", "302 3"),
    ],
)
def test_gains(text, gain, capsys):
    Path("plant").write_text(text, "utf-8")
    assert main(["poles", "plant", "--poles=-1,-2"]) == 0
    summary, found = capsys.readouterr().out.split("gain 0, real")
    assert np.allclose(*([float(x) for x in row.split()] for row in (found, gain)), 1e-14, 0)
    assert "A 2 by 2" in summary and ("left out: Q, K" in summary) == ("Q" in text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLANT + "Q = eye(2)", "line 3: .*none named C"),
        (PLANT + "C = eye(2)\nD = rand(2, 1)", "line 4: cannot read 'rand'"),
        (PLANT + "C = eye(2)\nsys = ss(A, 2*B, C, 0)", "line 4"),
        (PLANT + "C = eye(2)\nD = 1", "line 4: D must be 0, or 2 by 1"),
        ("0 1\n300 0\n\n0\n1\n\nQ\n1 0\n0 1", "line 8: .*none named C"),
        (PLANT + "C = A*A", "line 3: only multiples"),
    ],
)
def test_plants_that_are_refused(text, message):
    with pytest.raises(sb.InputError, match=message):
        read_plant(text)


def test_a_large_file_is_refused_unread(monkeypatch):
    monkeypatch.setenv("SCHUBERT_MAX_FILE", "1000")
    with pytest.raises(sb.LimitError, match="1,200 bytes"):
        read("1 2\n" * 300, None)
