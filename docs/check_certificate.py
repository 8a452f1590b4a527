"""Prove what a saved certificate on a Grassmannian claims: python check_certificate.py FILE.

The instance asks for the k-planes X with dim(X ∩ F_ω_i) ≥ i, for each bracket ω and its flag F.
The file has a matrix G, and boxes that should hold the planes Y = GX. The argument is in
proofs.md. A comparison of Arb's balls is true only if it holds for all their numbers.
"""

import json
import random
import re
import sys
from itertools import chain, combinations, product
from math import prod
from pathlib import Path

from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat, fmpz, fmpz_mat

SPARE_BITS = 256, 2048, 8192  # tried in turn, on top of twice the depth of the smallest box
Exact = list[list[list[fmpq]]]  # a matrix, with the real and the imaginary part of each entry
Corners = list[tuple[int, int]]  # pairs (m, r): the first m rows of RY have at most the rank r
Conditions = list[tuple[Corners, acb_mat]]  # each with its matrix R


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def number(entry: str | list[float]) -> list[fmpq]:
    """Read a Gaussian rational such as "1/2-3i", or a pair of doubles, exactly."""
    if found := re.fullmatch(r"(-?\d+)(?:/(\d+))?(?:(?:\+|(?=-))(-?\d+)(?:/(\d+))?i)?", str(entry)):
        a, b, c, d = (fmpz(text or default) for text, default in zip(found.groups(), (0, 1, 0, 1)))
        return [fmpq(a, b), fmpq(c, d)]
    require(len(entry) == 2 and str not in map(type, entry), "a number is no Gaussian rational")
    return [fmpq(*float(part).as_integer_ratio()) for part in entry]


def exact(saved: dict | list) -> Exact:
    return [[*map(number, row)] for row in (saved["exact"] if isinstance(saved, dict) else saved)]


def balls(saved: dict | list) -> acb_mat:
    return acb_mat([[acb(*entry) for entry in row] for row in exact(saved)])


def count(brackets: list[list[int]], k: int, n: int) -> fmpq:
    """Multiply the classes by localisation at the coordinate planes, with the weights 1, …, n."""
    total = fmpq(0)
    for t in combinations(range(1, n + 1), k):
        vandermonde = prod(a - b for a, b in combinations(t, 2))
        alternants = (fmpz_mat([[a ** (n - w) for w in omega] for a in t]) for omega in brackets)
        euler = prod(a - b for a in t for b in range(1, n + 1) if b not in t)
        total += fmpq(prod(matrix.det() // vandermonde for matrix in alternants), euler)
    return total


def variety(corners: Corners, flag: Exact, sign: int) -> str:
    """Name a Schubert variety, or with the sign -1 its conjugate, by exact echelon forms."""
    rows = []
    for v in zip(*flag):  # over the reals, v and iv span what v spans over the complex numbers
        real, imaginary = [a for a, _ in v], [sign * b for _, b in v]
        rows += [real + imaginary, [-b for b in imaginary] + real]
    return str([(r, fmpq_mat(rows[: 2 * (len(flag) - m)]).rref()[0].tolist()) for m, r in corners])


def generic(rows: int, columns: int) -> acb_mat:
    draw = random.Random(0).gauss  # a bad draw could only make a proof fail
    return acb_mat(rows, columns, [acb(draw(0, 1), draw(0, 1)) for _ in range(rows * columns)])


def forms(matrix: acb_mat, sizes: list[int]) -> acb_mat:
    """Return a unitary R whose first n - j rows vanish on the first j columns, for each size j."""
    n, columns, rows = matrix.nrows(), matrix.transpose().tolist(), list[acb_mat]()
    for j, weights in enumerate(generic(n, n).tolist()):
        size = min((size for size in sizes if size > j), default=0)
        v = acb_mat([weights[:size]]) * acb_mat(columns[:size]) if size else acb_mat([weights])
        for u in rows:  # Gram-Schmidt
            v -= v * u.conjugate().transpose() * u
        require((square := (v * v.conjugate().transpose())[0, 0].real) > 0, "a basis is singular")
        rows.append(v * square.rsqrt())
    return acb_mat([u.entries() for u in reversed(rows)]).conjugate()


class Box:
    """The planes whose variables are within 2^-depth of x's, in real and in imaginary part."""

    def __init__(self, chart: list[int], k: int, x: acb_mat, depth: int) -> None:
        require(sorted(chart) == [*range(len(chart))], "a chart is no order of the rows")
        self.chart, self.k, self.x, self.radius = chart, k, x, arb(2) ** -depth
        self.offsets = acb_mat([[acb(arb(0, self.radius), arb(0, self.radius))]] * x.nrows())

    def plane(self, x: acb_mat) -> acb_mat:
        """Put the identity in the first k rows of the chart, and the variables in the others."""
        entries = [int(i == j) for i in range(self.k) for j in range(self.k)] + x.entries()
        rows = acb_mat(len(self.chart), self.k, entries).tolist()
        return acb_mat([rows[self.chart.index(i)] for i in range(len(rows))])

    def holds(self, x: acb_mat) -> bool:
        return all(abs(p) < self.radius for z in (x - self.x).entries() for p in (z.real, z.imag))

    def misses(self, y: acb_mat) -> bool:
        top = acb_mat([y.tolist()[i] for i in self.chart[: self.k]])
        return any(z != 0 for z in (y - self.plane(self.x + self.offsets) * top).entries())

    def system(self, conditions: Conditions, x: acb_mat) -> tuple[acb_mat, acb_mat]:
        """Return the Schur complements UYV, and their Jacobian, which is U dY V."""
        y, k, f, jacobian = self.plane(x), self.k, [], []
        variables, mix = [*product(self.chart[k:], range(k))], generic(k, k).tolist()
        for corners, r in conditions:
            rows, pivots, above = r.tolist(), list[list[acb]](), 0
            for m, rank in corners:
                pivots += rows[above : (first := above + rank - len(pivots))]
                p, e, above = acb_mat(rank, len(rows), chain(*pivots)), acb_mat(rows[first:m]), m
                left, right = acb_mat([w[:rank] for w in mix]), acb_mat([w[rank:] for w in mix])
                t = left * (p * y * left).inv(nonstop=True) * p  # NaN, unless proved invertible
                u, v = e - e * y * t, right - t * y * right
                for a, b in product(range(u.nrows()), range(v.ncols())):
                    jacobian.append([u[a, i] * v[j, b] for i, j in variables])
                f += (u * y * v).entries()
        return acb_mat(len(f), 1, f), acb_mat(jacobian)

    def image(self, conditions: Conditions) -> acb_mat:
        """Return Krawczyk's x - C f(x) + (I - CJ) B, where J holds the Jacobians on x + B."""
        (f, near), (_, j) = (self.system(conditions, x) for x in (self.x, self.x + self.offsets))
        c = near.mid().inv(nonstop=True).mid()  # any C is sound
        return self.x - c * f + (1 - c * j) * self.offsets  # Arb takes 1 for the identity

    def solution(self, conditions: Conditions) -> tuple[acb_mat, bool]:
        """Enclose a solution in the box. Say also if a box with no other holds its conjugate."""
        x = self.x
        for _ in range(ctx.prec.bit_length() + 4):  # each of Newton's steps doubles the digits
            small = Box(self.chart, self.k, x.mid(), ctx.prec // 2)
            if small.holds(x := small.image(conditions)) and self.holds(x):
                return self.plane(x), small.holds(x.conjugate())
        raise ValueError("Newton's method finds no regular solution in a box")


def read_brackets(saved: dict) -> list[list[int]]:
    power, rows = r"\[([\d ]+)\](?:\^(\d{1,4}))?", {*range(1, saved["n"] + 1)}
    require(re.fullmatch(f"({power} ?)+", saved["problem"]), "only Grassmannians are covered")
    powers = re.findall(power, saved["problem"])
    brackets = [[*map(int, w.split())] for w, e in powers for _ in range(int(e or 1))]
    require(all(len(w) == saved["k"] and w == sorted(rows & {*w}) for w in brackets), "bad bracket")
    return brackets


def read_boxes(saved: dict, spare_bits: int) -> dict[int, Box]:
    """Return the boxes by the indices of their planes, and set the precision for them."""
    boxes = dict(enumerate(zip(saved["charts"], saved["centres"], saved["depths"], strict=True)))
    boxes |= {box["index"]: (box["chart"], box["centre"], box["depth"]) for box in saved["boxes"]}
    boxes = {i: box for i, box in boxes.items() if box[2] != -1}
    require(boxes and "algebraic" not in saved, "not covered: multiple solutions, or a count of 0")
    ctx.prec = 2 * max(depth for _, _, depth in boxes.values()) + spare_bits
    return {i: Box(chart, saved["k"], balls(x), depth) for i, (chart, x, depth) in boxes.items()}


def check(saved: dict, spare_bits: int) -> dict:
    """Return what is proved, or raise an error if that is less than the file claims."""
    require(saved["version"] == 3 and "certificate" in saved, "it is no certificate of version 3")
    k, n, claims, brackets = saved["k"], saved["n"], saved["certificate"], read_brackets(saved)
    boxes, conditions, varieties, conjugates = read_boxes(saved, spare_bits), [], set(), set()
    inverse = (change := prod(map(balls, reversed(saved["change"])), start=acb(1))).inv()
    for omega, flag in zip(brackets, saved["flags"], strict=True):
        sizes = [w for w in reversed(omega) if w + 1 not in omega and w < n]
        corners = [(n - w, k - 1 - omega.index(w)) for w in sizes]
        conditions += [(corners, forms(change * balls(flag), sizes))] if sizes else []
        varieties.add(variety(corners, exact(flag), 1))
        conjugates.add(variety(corners, exact(flag), -1))
    found = {i: box.solution(conditions) for i, box in boxes.items()}
    keys, distinct = {i: forms(y, [k])[0, 0].real for i, (y, _) in found.items()}, list[int]()
    for i in sorted(keys, key=lambda i: keys[i].mid()):  # a key depends on the span alone
        distinct += [i] if not distinct or keys[i] > keys[distinct[-1]] else []
    complete = claims["complete"] and len(distinct) == count(brackets, k, n)
    for i, box in boxes.items():
        near = (j for j in distinct if not box.misses(found[j][0]))
        alone = box.holds(box.image(conditions)) or (complete and len([*near]) == 1)
        require(alone, f"box {i} is not proved to hold just one solution")
    precise = [(item["index"], item["plane"]) for item in saved.get("precise", [])]
    for i, shown in chain(enumerate(saved.get("planes", [])), precise):
        if i in found:  # the first n - k rows of R, times an orthonormal basis, have the sines
            z = forms(inverse * found[i][0], [k]) * forms(balls(shown), [k]).conjugate().transpose()
            sines = (abs(z[a, b]).upper() for a in range(n - k) for b in range(n - k, n))
            require(sum(s * s for s in sines) < 1e-16, f"plane {i} is not within 1e-8 of its box")
    proved = {"certified": len(boxes), "distinct": len(distinct), "complete": complete}
    if varieties == conjugates and all(z.imag == 0 for z in change.entries()):
        proved["real"] = sum(found[i][1] for i in distinct)
        proved["not real"] = sum(any(z.imag != 0 for z in found[i][0].entries()) for i in distinct)
    for name, claimed in claims.items():
        require(proved.get(name, 0) >= (claimed or 0), f'the claim "{name}" is not proved')
    return proved


if __name__ == "__main__":
    for bits in SPARE_BITS:
        try:
            print(json.dumps(check(json.loads(Path(sys.argv[1]).read_bytes()), bits)))
            sys.exit()
        except (ArithmeticError, LookupError, OSError, TypeError, ValueError) as error:
            refusal = f"refused: {error!r}"
    sys.exit(refusal)
