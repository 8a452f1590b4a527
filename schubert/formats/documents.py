"""Problems, flags, solutions and certificates as documents. `docs/files.md` is the definition."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from schubert.checks import integer, limits, listed, shown
from schubert.combinatorics.problems import Problem
from schubert.errors import InputError
from schubert.formats.containers import complex_array
from schubert.formats.numerals import from_plain
from schubert.numeric.arithmetic import exact as numbers
from schubert.numeric.certification.checker import Box
from schubert.numeric.certification.results import Certification
from schubert.numeric.certification.verifier import recheck
from schubert.numeric.execution.runs import Progress
from schubert.numeric.instances.instance import Instance, check_shapes, read_matrix
from schubert.numeric.instances.planes import adjoint, coincidences, residuals
from schubert.numeric.solutions import SingularPoint, Solutions, Statistics

__all__ = ["VERSION", "Reader", "document_of"]

VERSION = 1
Document = dict[str, Any]


def document_of(value: Any, proof: Certification | None = None) -> Document:
    """The document of anything that can be saved; solutions may bring their `proof`."""
    if isinstance(value, Problem):
        return _head("problem", value)
    if isinstance(value, Certification):
        return _head("certificate", value.problem) | _flags(value._instance) | _boxes(value)
    if isinstance(value, Solutions):
        return _solutions(value) | ({} if proof is None else _boxes(proof))
    flags = listed(value, "what is saved, unless it is a problem, solutions or a certification,")
    matrices = [read_matrix(flag, f"flag {i}")[0] for i, flag in enumerate(flags, 1)]
    return _head("flags") | {"flags": list(map(_matrix, matrices))}


def _head(kind: str, problem: Problem | None = None) -> Document:
    head: Document = {"format": "schubert", "version": VERSION, "kind": kind}
    if problem is not None:
        head |= {"problem": str(problem), "k": problem.k, "n": problem.n}
    return head


def _matrix(matrix: np.ndarray) -> Any:
    if matrix.dtype != object:
        return matrix.astype(np.complex128)
    return {"exact": [list(map(numbers.to_plain, row)) for row in matrix]}


def _flags(instance: Instance) -> Document:
    return {"flags": list(map(_matrix, instance.matrices))}


def _solutions(s: Solutions) -> Document:
    return _head("solutions", s.problem) | {
        "count": s.problem.count(),
        "found": len(s),
        "complete": s.complete,
        "seed": s.seed,
        "statistics": asdict(s.statistics),
        **_flags(s._instance),
        "planes": s.planes,
        "precise": [{"index": i, "plane": _matrix(m)} for i, m in sorted(s._precise.items())],
        "multiple": [{"index": i, "multiplicity": m} for i, m in s._multiplicities.items()],
        "singular": [point._asdict() for point in s.singular],
    }


def _boxes(c: Certification) -> Document:
    boxes = [item._proof.box if item._proof else None for item in c]
    claims = ("certified", "distinct", "real", "complete")
    document = {
        "certificate": {name: getattr(c, name) for name in claims},
        "boxes": [
            box._asdict() | {"centre": _matrix(box.centre)} if box else None for box in boxes
        ],
    }
    return document if c._witness is None else document | {"witness": _boxes(c._witness)["boxes"]}


class Reader:
    """Reads the parts of a document, and trusts none of them."""

    def __init__(self, document: Any) -> None:
        if not isinstance(document, dict) or str(document.get("format")) != "schubert":
            raise InputError("it is not a file that schubert saved")
        self.document = document
        version = integer(_field(document, "version"), "its version", least=1)
        if version > VERSION:
            raise InputError(
                f"it has format version {shown(version)}, and this release reads up to "
                f"{VERSION}; upgrade schubert"
            )
        self.kind = _field(document, "kind", str)
        if self.kind not in ("problem", "flags", "solutions", "certificate"):
            raise InputError(f"it holds something of the unknown kind {shown(self.kind)}")

    def problem(self) -> Problem:
        """The problem."""
        return Problem(self._part("problem", str), n=self._part("n", int))

    def flags(self) -> list[np.ndarray]:
        """The flags, exact or of doubles."""
        flags = self._part("flags", list)
        return [_read_matrix(flag, (-1, -1), f"flag {i}") for i, flag in enumerate(flags, 1)]

    def instance(self) -> Instance:
        """The problem with its flags."""
        return check_shapes(Instance(self.problem(), self.flags()))

    def solutions(self) -> Solutions:
        """The solutions, after a check in doubles of what the file claims for them."""
        instance, planes, precise = self._planes()
        shape, seed = planes.shape[1:], self.document.get("seed")
        statistics = self._part("statistics", dict)
        solutions = Solutions(
            instance,
            planes,
            complete=self._part("complete", bool),
            seed=None if seed is None else integer(seed, "its seed", least=0),
            statistics=Statistics(
                **{f.name: _field(statistics, f.name, int | float) for f in fields(Statistics)}
            ),
            precise=precise,
            multiplicities={
                _index(item, len(planes)): integer(_field(item, "multiplicity"), "an order", 2)
                for item in self._part("multiple", list)
            },
            singular=[
                SingularPoint(
                    complex_array(_field(item, "plane"), shape, "a singular point"),
                    _field(item, "paths", int),
                    _field(item, "kind", str),
                )
                for item in self._part("singular", list)
            ],
        )
        _refuse_false_claims(solutions)
        return solutions

    def certification(self, progress: Progress | bool | None = None) -> Certification:
        """What the boxes prove, whatever the file says that they do."""
        if "boxes" not in self.document:
            raise InputError("it holds no certificate; `schubert certify` makes one")
        boxes = _read_boxes(self._part("boxes", list))
        witness = _read_boxes(self._part("witness", list)) if "witness" in self.document else None
        if self.kind != "solutions":
            return recheck(self.instance(), boxes, None, witness, progress)
        planes, problem, flags = self.unchecked_planes()
        if len(planes) != len(boxes):
            raise InputError(f"it is damaged: it has {len(planes)} planes but {len(boxes)} boxes")
        return recheck(Instance(problem, flags), boxes, planes, witness, progress)

    def unchecked_planes(self) -> tuple[list[np.ndarray], Problem, list[np.ndarray]]:
        """The arguments of `certify`, which will judge the planes itself."""
        instance, planes, precise = self._planes()
        _refuse_other_digits(planes, precise)
        best = [precise.get(i, plane) for i, plane in enumerate(planes)]
        return best, instance.problem, list(instance.exact)

    def _planes(self) -> tuple[Instance, np.ndarray, dict[int, np.ndarray]]:
        instance = self.instance()
        shape = instance.problem.n, instance.problem.k
        planes = complex_array(self._part("planes"), (-1, *shape), "the planes")
        precise = {
            _index(item, len(planes)): _read_matrix(_field(item, "plane"), shape, "a plane")
            for item in self._part("precise", list)
        }
        return instance, planes, precise

    def _part(self, name: str, kind: Any = object) -> Any:
        if name not in self.document and self.kind in ("problem", "flags", "certificate"):
            raise InputError(f'it is of the kind "{self.kind}", and has no {name}')
        return _field(self.document, name, kind)


def _field(item: Any, name: str, kind: Any = object) -> Any:
    if not isinstance(item, dict) or name not in item:
        raise InputError(f'it is damaged: "{name}" is missing')
    if not isinstance(item[name], kind):
        raise InputError(f'it is damaged: "{name}" cannot be {shown(item[name])}')
    return item[name]


def _index(item: Any, count: int) -> int:
    if not 0 <= (index := _field(item, "index", int)) < count:
        raise InputError(f"it is damaged: there is no plane {shown(index)}")
    return index


def _read_matrix(value: Any, shape: tuple[int, int], what: str) -> np.ndarray:
    if not isinstance(value, dict):
        empty = isinstance(value, list) and all(isinstance(r, list) and not r for r in value)
        return np.zeros((len(value), 0), complex) if empty else complex_array(value, shape, what)
    rows = [listed(row, f"a row of {what}") for row in _field(value, "exact", list)]
    matrix, _ = read_matrix([list(map(from_plain, row)) for row in rows], what)
    if -1 not in shape and matrix.shape != shape:
        raise InputError(f"it is damaged: {what} must be {shape[0]} by {shape[1]}")
    return matrix


def _read_boxes(items: list[Any]) -> list[Box | None]:
    return [None if item is None else _read_box(item, f"box {i}") for i, item in enumerate(items)]


def _read_box(item: Any, what: str) -> Box:
    chart = tuple(integer(row, f"a row of {what}") for row in _field(item, "chart", list))
    depth = integer(_field(item, "depth"), f"the depth of {what}", least=0)
    bits = integer(_field(item, "bits"), f"the precision of {what}", least=2)
    limits.enforce("digits", max(depth, bits) // 4, f"{what} asks for {{}} digits")
    centre = _read_matrix(_field(item, "centre"), (-1, -1), f"the centre of {what}")
    return Box(chart, centre if len(centre) else np.zeros((0, len(chart))), depth, bits)


def _refuse_other_digits(planes: np.ndarray, precise: dict[int, np.ndarray]) -> None:
    with numbers.working_precision(64):
        for index, plane in precise.items():
            if not abs(numbers.doubles(numbers.enclose_matrix(plane)) - planes[index]).max() < 1e-6:
                raise InputError(f"it is damaged: plane {index} differs from its extra digits")


def _refuse_false_claims(s: Solutions) -> None:
    problem, planes = s.problem, s.planes
    if s.complete and (len(s) != problem.count() or s._multiplicities):
        raise InputError(
            f"it is damaged: it claims to be complete with {len(s)} of {problem.count()} solutions"
        )
    with np.errstate(all="ignore"):
        errors = abs(adjoint(planes) @ planes - np.eye(problem.k)).max(axis=(1, 2))
    if (errors < 1e-6).all():
        errors = residuals(planes, problem.conditions, adjoint(s._instance.unitary))
    if not (errors < 1e-6).all():
        index = np.flatnonzero(~(errors < 1e-6))[0]
        raise InputError(f"it is damaged: plane {index} is no orthonormal solution for its flags")
    _refuse_other_digits(planes, s._precise)
    for i, j in coincidences(planes).tolist():
        outside = planes[i] - planes[j] @ (adjoint(planes[j]) @ planes[i])
        a, b = s._precise.get(i), s._precise.get(j)
        if abs(outside).max() < 1e-13 and (a is None or b is None or np.array_equal(a, b)):
            raise InputError(f"it is damaged: planes {i} and {j} are the same")
