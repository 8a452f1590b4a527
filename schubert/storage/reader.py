"""Reading documents, of every format version. `docs/files.md` is the definition."""

from __future__ import annotations

import math
import re
from dataclasses import fields
from typing import Any

import numpy as np

from schubert.checks import integer, limits, listed, shown
from schubert.combinatorics.problems import Problem
from schubert.errors import InputError
from schubert.numeric.arithmetic import balls
from schubert.numeric.certification.boxes import NO_BOX, Box, Boxes
from schubert.numeric.certification.checker import TOLERANCE
from schubert.numeric.certification.prover import prove
from schubert.numeric.certification.verifier import Claim
from schubert.numeric.execution.pools import ALONE
from schubert.numeric.execution.progress import Reporter
from schubert.numeric.instances.changes import Change
from schubert.numeric.instances.emptiness import witness_of_version_1
from schubert.numeric.instances.geometry import Geometry
from schubert.numeric.instances.instance import (
    Instance,
    check_isotropy,
    check_shapes,
    marked_points,
    read_matrix,
)
from schubert.numeric.solved import CAUSES, Planes, SingularPoint, Solved, Statistics
from schubert.numeric.spaces.changes import Automorphism
from schubert.numeric.spaces.emptiness import checked_witness
from schubert.numeric.spaces.model import Model
from schubert.numeric.spaces.models import geometry_of
from schubert.numeric.spaces.planes import adjoint, crowded
from schubert.storage.containers import complex_array, integer_array
from schubert.storage.numerals import from_plain
from schubert.storage.writer import VERSION

__all__ = ["Reader"]


class Reader:
    """Reads the parts of a document, and trusts none of them."""

    def __init__(self, document: Any) -> None:
        if not isinstance(document, dict) or str(document.get("format")) != "schubert":
            raise InputError("it is not a file that schubert saved")
        self.document = document
        self.version = version = integer(_field(document, "version"), "its version", least=1)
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
        return _read_flags(self._part("flags", list))

    def instance(self) -> Instance:
        """The problem with its flags."""
        problem, points = self.problem(), None
        if problem.space.name != "Gr" and self.version == 1:
            raise InputError("it is damaged: format version 1 has only Grassmannians")
        if problem.space.degree:
            points = [math.inf if s is None else from_plain(s) for s in self._part("points", list)]
        adjusted = listed(self.document.get("adjusted", []), "its adjusted flags")
        adjusted = [_index({"index": i}, len(problem.conditions)) for i in adjusted]
        instance = Instance(problem, self.flags(), marked_points(problem, points), adjusted)
        return check_isotropy(check_shapes(instance))

    def planes(self) -> Planes:
        """The planes with their extra digits, for a prover to judge."""
        instance = self.instance()
        geometry = geometry_of(instance.problem.space)
        shape = geometry.shown_shape
        planes = complex_array(self._part("planes"), (-1, *shape), "the planes")
        precise = {
            _index(item, len(planes)): _read_matrix(_field(item, "plane"), shape, "a plane")
            for item in self._part("precise", list)
        }
        if "balanced" not in self.document:
            return Planes(instance, planes, precise)
        balanced = complex_array(
            self._part("balanced"), (len(planes), *geometry.shape), "the balanced planes"
        )
        return Planes(
            instance, planes, precise, _change(self._part("balancing"), geometry), balanced
        )

    def solved(self) -> Solved:
        """The solutions, after a check in doubles of what the file claims for them."""
        planes, seed = self.planes(), self.document.get("seed")
        statistics = {"double_double": 0} | self._part("statistics", dict)
        solved = Solved(
            **vars(planes),
            complete=self._part("complete", bool),
            cause=cause if (cause := str(self.document.get("cause"))) in CAUSES else "effort",
            seed=None if seed is None else integer(seed, "its seed", least=0),
            statistics=Statistics(
                **{f.name: _field(statistics, f.name, int | float) for f in fields(Statistics)}
            ),
            multiplicities={
                _index(item, len(planes)): integer(_field(item, "multiplicity"), "an order", 2)
                for item in self._part("multiple", list)
            },
            singular=tuple(
                SingularPoint(
                    complex_array(
                        _field(item, "plane"), planes.planes.shape[1:], "a singular point"
                    ),
                    _field(item, "paths", int),
                    _field(item, "kind", str),
                )
                for item in self._part("singular", list)
            ),
        )
        _refuse_false_claims(solved)
        return solved

    def claim(self) -> Claim:
        """The boxes, and the planes if there are any, whatever the file says that they prove."""
        if "boxes" not in self.document:
            raise InputError("it holds no certificate; `schubert certify` makes one")
        planes = self.planes() if self.kind == "solutions" or "planes" in self.document else None
        instance = self.instance() if planes is None else planes.instance
        claim = self._claim(instance, self.document)._replace(planes=planes)
        if planes is not None and len(planes) != len(claim.boxes):
            raise InputError(
                f"it is damaged: it has {len(planes)} planes but {len(claim.boxes)} boxes"
            )
        if "witness" not in self.document or instance.problem.count():
            return claim
        if self.version == 1:
            relaxed, part = witness_of_version_1(instance), {"boxes": self._part("witness", list)}
        else:
            part = self._part("witness", dict)
            relaxed = checked_witness(instance, _read_flags(_field(part, "flags", list)))
        return claim._replace(witness=self._claim(relaxed, part))

    def _claim(self, instance: Instance, part: dict[str, Any]) -> Claim:
        geometry, items = geometry_of(instance.problem.space), _field(part, "boxes", list)
        n, size = geometry.shape[0], geometry.chart_size
        if self.version == 1:  # it lists every box, in the user's coordinates
            boxes = Boxes.none(len(items), geometry)
            boxes.precise = {
                i: _read_box(b, f"box {i}") for i, b in enumerate(items) if b is not None
            }
            return Claim(instance, Change.identity(n), boxes)
        depths = integer_array(_field(part, "depths"), (-1,), range(NO_BOX, 1000), "the depths")
        charts = integer_array(_field(part, "charts"), (len(depths), size), range(n), "the charts")
        if not geometry.are_charts(charts):
            rule = "fit its space" if isinstance(geometry, Model) else "rise"
            raise InputError(f"it is damaged: the rows of each chart must {rule}")
        centres = complex_array(
            _field(part, "centres"), (len(depths), *geometry.centre_shape), "the centres"
        )
        precise = {_index(item, len(depths)): _read_box(item, "a box") for item in items}
        change = _change(_field(part, "change"), geometry)
        return Claim(instance, change, Boxes(charts, centres, depths, precise))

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


def _read_flags(flags: list[Any]) -> list[np.ndarray]:
    return [_read_matrix(flag, (-1, -1), f"flag {i}") for i, flag in enumerate(flags, 1)]


def _read_matrix(value: Any, shape: tuple[int, int], what: str) -> np.ndarray:
    if not isinstance(value, dict):
        empty = isinstance(value, list) and all(isinstance(r, list) and not r for r in value)
        return np.zeros((len(value), 0), complex) if empty else complex_array(value, shape, what)
    rows = [listed(row, f"a row of {what}") for row in _field(value, "exact", list)]
    matrix, _ = read_matrix([list(map(from_plain, row)) for row in rows], what)
    if -1 not in shape and matrix.shape != shape:
        raise InputError(f"it is damaged: {what} must be {shape[0]} by {shape[1]}")
    return matrix


def _change(value: Any, geometry: Geometry) -> Change:
    n = geometry.factor_size if isinstance(geometry, Model) else geometry.shape[0]
    factors = complex_array(value, (-1, n, n), "a change of coordinates")
    limits.enforce("digits", 13 * len(factors), "a change of coordinates has up to {} digits")
    if len(factors) and isinstance(geometry, Model):
        return Automorphism(geometry, factors)
    if not len(factors) or not (change := Change(factors)).is_invertible:
        raise InputError("it is damaged: a change of coordinates is not invertible")
    return change


def _read_box(item: Any, what: str) -> Box:
    chart = tuple(integer(row, f"a row of {what}") for row in _field(item, "chart", list))
    depth = integer(_field(item, "depth"), f"the depth of {what}", least=0)
    bits = integer(_field(item, "bits"), f"the precision of {what}", least=2)
    limits.enforce("digits", max(depth, bits) // 4, f"{what} asks for {{}} digits")
    centre = _read_matrix(_field(item, "centre"), (-1, -1), f"the centre of {what}")
    return Box(chart, centre if len(centre) else np.zeros((0, len(chart))), depth, bits)


def _refuse_other_digits(planes: np.ndarray, precise: dict[int, np.ndarray]) -> None:
    with balls.working_precision(64):
        for index, plane in precise.items():
            if not abs(balls.doubles(balls.enclose_matrix(plane)) - planes[index]).max() < 1e-6:
                raise InputError(f"it is damaged: plane {index} differs from its extra digits")


def _refuse_false_claims(s: Solved) -> None:
    problem, planes = s.problem, s.planes
    if s.complete and (len(s) != problem.count() or s.multiplicities):
        raise InputError(
            f"it is damaged: it claims to be complete with {len(s)} of {problem.count()} solutions"
        )
    with np.errstate(all="ignore"):
        errors = abs(adjoint(planes) @ planes - np.eye(planes.shape[2])).max(axis=(1, 2))
    if (errors < 1e-8).all():
        errors = s.instance.residuals(planes)
    if not (errors < 1e-8).all():
        index = np.flatnonzero(~(errors < 1e-8))[0]
        raise InputError(f"it is damaged: plane {index} is no orthonormal solution for its flags")
    _refuse_other_digits(planes, s.precise)
    # Doubles cannot tell close solutions from one solution twice, so those are put to the proof.
    close = [
        i
        for i in crowded(planes, 1e-4, geometry_of(problem.space).shown_cuts).tolist()
        if i not in s.multiplicities
    ]
    proof = prove(s.only(close), TOLERANCE, ALONE, Reporter()) if len(close) > 1 else None
    for place, reason in proof.reasons.items() if proof else ():
        if twin := re.fullmatch(r"not proved distinct from solution (\d+)", reason):
            i, j = sorted((close[place], close[int(twin[1])]))
            raise InputError(f"it is damaged: planes {i} and {j} are the same")
        raise InputError(f"it is damaged: plane {close[place]} is close to another, and {reason}")
