"""A field together with all that makes it the whole part: symmetry, and the third dimension."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ferel.case.parts import Body
from ferel.errors import InputError, Notice
from ferel.field.boundary import Faces, free_faces, select
from ferel.field.field import AXES, COMPONENTS, Block, StressField
from ferel.field.fixed import with_temperatures
from ferel.field.loading import Loading
from ferel.field.memo import Memo, once_per_mesh
from ferel.field.scalars import require_undisputed
from ferel.field.selection import Selection, uses_radius
from ferel.field.shells import all_thickened
from ferel.field.states import States
from ferel.field.symmetry import Mirror, Sector, axis_index


@dataclass(frozen=True, eq=False)
class Part:
    selection: Selection
    loading: Loading
    mirrors: tuple[Mirror, ...] = ()
    sector: Sector | None = None
    revolved_about: int | None = None
    thickness: float | None = None  # in the field's length unit
    plane_strain: bool = False
    merge: bool = True
    axis: int = 2  # that the r of a condition is measured from
    feature_angle: float = 30.0  # degrees

    @classmethod
    def of(
        cls,
        states: States,
        body: Body,
        temperature: str | None = None,
    ) -> "Part":
        """Check what the user says of the model against the model. `temperature` names an array."""
        whole = states.highest
        whole.forget_if_edited()
        selection = Selection(whole).narrowed(body.region, body.exclude)
        field = selection.body
        depth = None if body.thickness is None else body.thickness.to(field.units.length)
        mirrors = _mirrors(field, whole, body.mirrors)
        sector = _sector(field, whole, body, mirrors)

        fields = [*states.all, states.fixed] if states.fixed else list(states.all)
        require_undisputed(fields, temperature)
        if field is not whole:
            fields = [field.in_state(state) for state in fields]
        if field.has_shells:
            fields, depth = all_thickened(fields, depth), None
        warnings = tuple(dict.fromkeys(warning for state in fields for warning in state.warnings))
        if fixed := states.fixed and fields.pop():
            fields = with_temperatures(fields, fixed, temperature)
        loading = Loading.of(fields, len(states.proof), temperature)
        loading = replace(loading, fixed=fixed, was_moved=states.were_moved)
        field = loading.fields[states.all.index(whole, len(states.proof))]

        about = None if body.axisymmetric is None else axis_index(body.axisymmetric, "axisymmetric")
        part = cls(
            replace(selection, body=field.on_same_mesh(warnings=warnings)),
            loading,
            mirrors=mirrors,
            sector=sector,
            revolved_about=about,
            thickness=depth,
            plane_strain=body.plane_strain,
            merge=not body.no_merge,
            axis=_axis(field, body, about),
            feature_angle=body.feature_angle,
        )
        _check_section(part)
        return part

    def applied(self, proof_factor: float, load_factor: float) -> "Part":
        """As `Loading.applied`."""
        loading = self.loading.applied(proof_factor, load_factor)
        highest = States(loading.fields[loading.proofs :]).highest
        body = highest.on_same_mesh(warnings=self.field.warnings)
        return replace(self, selection=replace(self.selection, body=body), loading=loading)

    def within(self, region: Sequence[str], exclude: Sequence[str]) -> "Part":
        narrowed = self.selection.narrowed(region, exclude)
        return self if narrowed is self.selection else replace(self, selection=narrowed)

    @cached_property
    def memo(self) -> Memo:
        """Shared by the parts that differ in their loading alone."""
        names = (entry.name for entry in dataclasses.fields(self))
        said = (getattr(self, name) for name in names if name not in ("selection", "loading"))
        return self.field.memo.within("part", (self.selection.filters, *said))

    @property
    def field(self) -> StressField:
        """The body in the state of service with the highest stress."""
        return self.selection.body

    def chosen(self, blocks: Iterable[Block]) -> list[Block]:
        """Those of these cells or faces that the conditions keep."""
        kept = (self.selection.of(block, self.axis) for block in blocks)
        return [block for block in kept if len(block)]

    @property
    def copies(self) -> int:
        return 2 ** len(self.mirrors) * (self.sector.count if self.sector else 1)

    @property
    def plane_stress(self) -> bool:
        return self.thickness is not None and not self.plane_strain

    @property
    def radial_axis(self) -> int | None:
        if self.revolved_about is None or self.field.flat_axis is None:
            return None
        return 3 - self.revolved_about - self.field.flat_axis

    @property
    def cut_planes(self) -> tuple[Mirror, ...]:
        """The mirrors, and the line that an axisymmetric model is revolved about."""
        return self.mirrors + (() if self.radial_axis is None else (Mirror(self.radial_axis, 0.0),))

    @cached_property
    @once_per_mesh
    def skins(self) -> list[Block]:
        """The faces of `boundary`; for a shell, the rim of its solid cells."""
        return [(f.block.solid or f.block).side(f.side, f.cells) for f in self.boundary[0]]

    def all_faces(self) -> list[Block]:
        """Those, and both faces of each shell."""
        shells = [block.solid for block in self.field.blocks if block.solid]
        return self.skins + [s.side(len(s.element.sides) - i) for s in shells for i in (1, 2)]

    @property
    @once_per_mesh
    def surface(self) -> list[Block]:
        """Those of all the faces that the conditions keep."""
        return self.chosen(self.all_faces())

    @cached_property
    @once_per_mesh
    def boundary(self) -> tuple[list[Faces], tuple[Notice, ...]]:
        """The free faces, or edges of a flat model, that symmetry did not make."""
        faces, merged = free_faces(self.field, self.merge)
        if faces and self.sector:
            faces = select(faces, ~self.sector.cuts(self.field, faces))
        for plane in self.cut_planes:
            faces = [group.where(~plane.holds(self.field, group.nodes)) for group in faces]
        message = (
            f"{merged} free faces coincide with others and were joined, so they are not surface. "
            "If they are a crack or a contact, keep them apart with --no-merge."
        )
        notices = (Notice("merged-faces", message),) if merged else ()
        return [group for group in faces if len(group.cells)], notices

    def describe(self) -> str:
        words = [f"mirror {mirror}" for mirror in self.mirrors]
        if self.sector:
            words.append(f"{self.sector.count} sectors about {AXES[self.sector.axis]}")
        if self.copies > 1:
            words[-1] += f" (the part is {self.copies} × the model)"
        if self.revolved_about is not None:
            words.append(f"axisymmetric about {AXES[self.revolved_about]}")
        if self.thickness:
            state = "strain" if self.plane_strain else "stress"
            words.append(f"plane {state}, {self.thickness:g} {self.field.units.length} thick")
        return ", ".join(words) or "none (the model is the whole part)"


def _check_section(part: Part) -> None:
    field, revolved = part.field, part.revolved_about is not None
    if field.flat_axis is None:
        if revolved or part.thickness or part.plane_strain:
            kind = "shell" if field.has_shells else "solid"
            this = f"a {kind}. For a wedge, give --sector and --axis."
            if not field.dim:
                this = "an element table."
            raise InputError(
                f"axisymmetric, thickness and plane strain are for flat models, and this is {this}"
            )
        return
    in_plane = [name for name in AXES if name != AXES[field.flat_axis]]
    if revolved and (part.thickness or part.plane_strain):
        raise InputError("axisymmetric excludes thickness and plane strain: keep one of them.")
    if not (revolved or part.thickness):
        raise InputError(
            f"the model is flat, so say what it stands for, with one of: --axisymmetric "
            f"{in_plane[1]} (or {in_plane[0]}), --thickness 2mm for plane stress, or "
            "--plane-strain with --thickness for its length."
        )
    normal = COMPONENTS[field.flat_axis]
    states = filter(None, (*part.loading.fields, part.loading.fixed))
    if not part.plane_stress and any(normal not in state.source.order for state in states):
        raise InputError(
            f"the stress has no {normal} component, which axisymmetry "
            "and plane strain need. Have the solver write the whole tensor."
        )
    if part.revolved_about == field.flat_axis:
        raise InputError(f"the axis must lie in the model's plane: {' or '.join(in_plane)}.")
    if part.radial_axis is not None:
        if not Mirror(part.radial_axis, 0.0).side(field):
            raise InputError(
                f"the model lies on both sides of {AXES[part.radial_axis]}=0, so it cannot be "
                "revolved about that line. Check which coordinate is the axis."
            )
        if any(mirror.axis == part.radial_axis for mirror in part.mirrors):
            raise InputError(
                "an axisymmetric model is already whole around its axis. "
                f"Leave out the mirror in {AXES[part.radial_axis]}."
            )


def _axis(field: StressField, body: Body, revolved_about: int | None) -> int:
    if body.axis is None:
        return next(axis for axis in (revolved_about, field.flat_axis, 2) if axis is not None)
    if body.sector is None and not uses_radius(body.region + body.exclude):
        raise InputError("axis is for a sector, or for a condition on r: give --sector N too.")
    axis = axis_index(body.axis, "axis")
    if revolved_about not in (None, axis):
        raise InputError("axis differs from the axis of revolution. Leave it out.")
    return axis


def _mirrors(field: StressField, whole: StressField, texts: Sequence[str]) -> tuple[Mirror, ...]:
    planes = tuple(Mirror.parse(text, field.units) for text in texts)
    for i, plane in enumerate(planes):
        if twin := next((other for other in planes[:i] if other.axis == plane.axis), None):
            raise InputError(
                f"mirrors {twin} and {plane} are parallel, so they make no finite part. "
                "Give one mirror at most for each of x, y and z."
            )
        if field.dim:  # an insert is mirrored with its model, even if it stops short of the plane
            plane.check(field if field is whole or plane.touches(field) else whole)
    return planes


def _sector(
    field: StressField, whole: StressField, body: Body, mirrors: Sequence[Mirror]
) -> Sector | None:
    if body.sector is None:
        return None
    if body.axisymmetric is not None:
        raise InputError("an axisymmetric model is already whole around its axis: drop the sector.")
    about = field.flat_axis if body.axis is None else axis_index(body.axis, "axis")
    if about is None:
        raise InputError("a sector needs its axis: add --axis x, y or z.")
    if field.flat_axis not in (None, about):
        raise InputError(
            f"the model is flat. To revolve it, give --axisymmetric {body.axis} and no sector."
        )
    if body.sector == 1:
        return None
    try:
        return Sector.fit(field, body.sector, about, mirrors)
    except InputError:
        if field is whole:
            raise
    sector = Sector.fit(whole, body.sector, about, mirrors)  # for a narrower insert
    faces, _ = free_faces(field, True)
    if sector.ends and not sector.is_halved and faces and sector.cuts(field, faces).any():
        raise InputError(
            "the region touches only one cut of the sector, so what lies beyond that face is not "
            "known. If the cuts are planes of symmetry, give one of them as --mirror too."
        )
    return sector
