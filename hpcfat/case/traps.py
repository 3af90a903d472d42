"""The keys of [traps.NAME], in J/mol, 1/m^3, mm and s, and how the traps fit the rest of a case."""

import re
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import field_serializer, field_validator, model_validator

from hpcfat.case import units
from hpcfat.case.fields import Section, default, number, plain_word, quantity

if TYPE_CHECKING:
    from hpcfat.case.schema import Case

BASE = "base"  # the metal outside every region
_OPTIONS = ("burgers_vector", "release_rate", "release_energy")


class Trap(Section):
    binding_energy: Annotated[float, quantity(units.MOLAR_ENERGY, -2e5, 0)]
    density: Annotated[float, quantity(units.DENSITY, 0, 1e30)]
    density_decades: Annotated[float, number(0, 20)] = 0.0
    density_rate: Annotated[float, number(0, 1000)] = 5.5
    burgers_vector: Annotated[float, quantity(units.LENGTH, 1e-7, 1e-6)] | None = None
    release_rate: Annotated[float, quantity(units.RATE, 1e-30, 1e16)] | None = None
    release_energy: Annotated[float, quantity(units.MOLAR_ENERGY, 0, 3e5)] = default("0 J/mol")
    regions: tuple[str, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _withdraw(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """The command line has no other way to take a key back. The release's energy goes with its rate."""
        gone = {key for key in _OPTIONS if plain_word(keys.get(key)) == "none"}
        gone |= {"release_energy"} if "release_rate" in gone else set()
        return {key: value for key, value in keys.items() if key not in gone}

    @field_validator("regions", mode="plain")
    @classmethod
    def _names(cls, value: Any) -> tuple[str, ...] | None:
        if value is None:
            return None
        items = value if isinstance(value, list | tuple) else re.split("[,;]", re.sub(r"""[][()"']""", "", str(value)))
        names = tuple(name for item in items if (name := plain_word(str(item))))
        if not names:
            raise ValueError(f'must name regions, as in ["{BASE}", "weld"]')
        return names

    @field_serializer("regions")
    def _as_text(self, names: tuple[str, ...] | None) -> str | None:
        return ", ".join(names) if names else None

    @model_validator(mode="after")
    def _check_release(self) -> Self:
        if self.release_energy and self.release_rate is None:
            raise ValueError('release_energy needs release_rate, its prefactor. Add it, as in "1e13 / s"')
        return self

    def lies_in(self, region: str) -> bool:
        return self.regions is None or region in self.regions


def trap_problem(case: "Case") -> str | None:
    """What is wrong, with the mend."""
    names = [BASE, *(region.name for region in case.regions)]
    for name, trap in case.traps:
        if case.hydrogen is None:
            return f"[traps.{name}] needs a [hydrogen] section. Add one, or remove the trap."
        if not case.hydrogen.trap_creation:
            return f"hydrogen.trap_creation = false is for the trap of [hydrogen] alone. Remove it, or [traps.{name}]."
        for region in trap.regions or ():
            if region not in names:
                return f"traps.{name}.regions has {region[:60]!r}, which is no region. Use {', '.join(names)}."
            if names.count(region) > 1:
                return f"traps.{name}.regions has {BASE}, the metal outside every region. Rename [regions.{BASE}]."
        own = [metal for metal, region in zip(case.metals, names, strict=True) if trap.lies_in(region)]
        if trap.burgers_vector and not any(metal.material.plasticity == "gradient" for metal in own):
            return (
                f'traps.{name}.burgers_vector needs plasticity = "gradient" where the trap is. Set that, or remove it.'
            )
    return None
