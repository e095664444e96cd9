"""Fertiliser, organic amendments, the previous crop's residues, and tillage."""

import datetime
from collections.abc import Iterator

from agrofmu.dssat.experiments import codes
from agrofmu.dssat.experiments.experiment import Levels
from agrofmu.dssat.experiments.notes import Notes
from agrofmu.dssat.experiments.schedule import Phase
from agrofmu.dssat.experiments.soil import TOP_LAYER
from agrofmu.dssat.syntax import Row
from agrofmu.files.config_dict import ConfigDict

ROOT_DEPTH = 30.0  # cm, over which the previous crop's roots are distributed
MIN_AMENDMENT_DEPTH = 15.0  # cm, to which DSSAT incorporates an amendment (routine IPRES)
_MAX_DRY_MATTER = 1e6  # kg/ha


class Applications:
    """A collector of `management.applications` and the materials that they use."""

    def __init__(self, notes: Notes) -> None:
        self.rows: list[ConfigDict] = []
        self.materials: ConfigDict = {}
        self._notes = notes

    def add_initial_residues(self, levels: Levels, start: datetime.date) -> None:
        if not (row := levels.find_row("IC", "PCR")):
            return
        crop = row.get_text("PCR").upper() or "none"
        residue = next((r for r in codes.RESIDUES.values() if r.crop == crop), codes.RESIDUES[1])
        roots = sum(row.get_number(name, high=_MAX_DRY_MATTER) or 0 for name in ("ICRT", "ICND"))
        root_residue = residue._replace(name=residue.name.replace("residue", "roots"))
        self._add_organic({"date": start}, root_residue, roots, residue.root_n, 100, ROOT_DEPTH)
        depth = row.get_number("ICRID", high=200)
        self._add_organic(
            {"date": start},
            residue,
            row.get_number("ICRES", high=_MAX_DRY_MATTER) or 0,
            row.get_number("ICREN", high=20),
            row.get_number("ICRIP", high=100),
            depth and max(depth, TOP_LAYER),
        )

    def add_amendments(self, phase: Phase, crop: str) -> None:
        switch = phase.levels.get_switch("RESID", "RDNAFY")
        rows = _get_doses(phase, "MR", "RDATE", "RAMT", _MAX_DRY_MATTER)
        for row in self._filter_enabled(rows, "RESID", switch):
            if (code := row.get_code("RCOD") or 1) not in codes.RESIDUES:
                raise row.create_error("RCOD", "unknown code for a residue or manure")
            buried, depth = row.get_number("RINP", high=100), row.get_number("RDEP", high=200)
            self._add_organic(
                phase.get_timing(row, "RDATE", switch, crop),
                codes.RESIDUES[code],
                row.get_amount("RAMT", _MAX_DRY_MATTER),
                row.get_number("RESN", high=20),
                buried,
                max(depth or 0, MIN_AMENDMENT_DEPTH) if buried or depth else None,
            )

    def add_fertiliser(self, phase: Phase, crop: str) -> None:
        switch = phase.levels.get_switch("FERTI", "RDNAFY")
        rows = _get_doses(phase, "MF", "FDATE", "FAMN", 10_000)
        for row in self._filter_enabled(rows, "FERTI", switch):
            dose = phase.get_timing(row, "FDATE", switch, crop)
            dose["material"] = self._register_fertiliser(row)
            if inhibitor := codes.INHIBITORS.get(row.get_code("FMCD") or 0):
                dose["inhibitor"] = inhibitor
            placement = self._get_placement(row)
            depth = row.get_number("FDEP", high=200) or TOP_LAYER
            if placement.is_point and depth > TOP_LAYER:
                message = "fertiliser that DSSAT places at FDEP is mixed down to that depth"
                self._notes.add("dssat-assumed", message)
            burial = {"method": placement.method, "depth": depth}
            total = row.get_amount("FAMN", 10_000)
            self._add_dose(dose, "nitrogen", total, placement.buried_percent, burial)

    def _get_placement(self, row: Row) -> codes.Placement:
        code = row.get_code("FACD") or codes.BROADCAST
        if code == codes.FOLIAR_SPRAY or code not in codes.PLACEMENTS:
            message = f"FACD = {row.cells['FACD']} is not simulated, so the dose is broadcast"
            self._notes.add("dssat-assumed", message, row.location)
        return codes.PLACEMENTS.get(code, codes.PLACEMENTS[codes.BROADCAST])

    def _filter_enabled(self, rows: list[Row], name: str, switch: str) -> list[Row]:
        if switch in "RD":
            return rows
        if rows:
            self._notes.add_omission(
                f"these doses are ignored: {name} = {switch}", rows[0].location
            )
        return []

    def _register_fertiliser(self, row: Row) -> str:
        code = row.get_code("FMCD")
        if code in codes.PACKAGED_FERTILISERS:
            return codes.PACKAGED_FERTILISERS[code]
        if code not in codes.FERTILISER_FORMS:
            message = "has no N in DSSAT; FAMN is applied, as half ammonium and half nitrate"
            self._notes.add(
                "dssat-assumed", f"FMCD = {row.cells.get('FMCD')} {message}", row.location
            )
            return "mineral-n"
        if code in codes.SLOW_FERTILISERS:
            self._notes.add_omission(f"not carried over: the slow release of FE{code}")
        forms = zip(("nitrate", "ammonium", "urea"), codes.FERTILISER_FORMS[code], strict=True)
        name = f"fe{code:03}"
        self.materials[name] = {form: fraction for form, fraction in forms if fraction}
        return name

    def _add_organic(
        self,
        timing: ConfigDict,
        residue: codes.Residue,
        dry_matter: float,
        n_percent: float | None,
        buried_percent: float | None,
        depth: float | None,
    ) -> None:
        if not dry_matter:
            return
        material = {
            "organic_matter": 1.0,
            "organic_n": round((n_percent or residue.shoot_n) / 100, 6),
            "apparent_age": residue.apparent_age,
        }
        dose = timing | {"material": register_table(material, residue.name, self.materials)}
        buried_percent = 100 if buried_percent is None else buried_percent
        burial = {"method": "incorporated", "depth": depth}
        self._add_dose(dose, "amount", dry_matter, buried_percent if depth else 0, burial)

    def _add_dose(
        self, dose: ConfigDict, key: str, total: float, buried_percent: float, burial: ConfigDict
    ) -> None:
        """Add the buried and the surface part of `dose`, with their masses under `key`."""
        if buried := round(total * buried_percent / 100, 3):
            self.rows.append(dose | {key: buried} | burial)
        if on_surface := round(total - buried, 3):
            self.rows.append(dose | {key: on_surface})


def _get_doses(phase: Phase, factor: str, date_key: str, key: str, maximum: float) -> list[Row]:
    """Return the rows of `factor` whose amount in the column `key` is not zero."""
    return [row for row in phase.levels.get_rows(factor, date_key) if row.get_amount(key, maximum)]


def register_table(table: ConfigDict, stem: str, tables: ConfigDict) -> str:
    """Add `table` to `tables` as stem, stem-2 and so on, unless present, and return its name."""
    names = (stem, *(f"{stem}-{number}" for number in range(2, len(tables) + 2)))
    return next(name for name in names if tables.setdefault(name, table) == table)


def iter_tillage(phase: Phase, notes: Notes) -> Iterator[ConfigDict]:
    """Yield the rows of `management.tillage` for `phase`."""
    rows = _get_doses(phase, "MT", "TDATE", "TDEP", 100)
    choices = "NYR" if phase.levels.get_level("SM") else "Y"  # DSSAT's default comes first
    if rows and phase.levels.get_switch("TILL", choices) == "N":
        notes.add_omission("this tillage is left out, as TILL = N", rows[0].location)
        return
    for row in rows:
        if (mixing := codes.TILLAGE_MIXING.get(row.get_code("TIMPL") or 0)) is None:
            notes.add_omission("not carried over: tillage with an unknown implement", row.location)
        elif mixing:
            date, depth = phase.get_event_date(row, "TDATE"), row.get_amount("TDEP", 100)
            yield {"date": date, "depth": depth, "mixing": mixing / 100}
