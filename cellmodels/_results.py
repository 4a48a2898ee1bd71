"""What the results of both case studies have in common."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from . import _checks
from ._types import Floats

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BaseResult:
    model: Any
    method: str
    t: Floats
    seed: int | None = None
    step: float | None = None

    _quantities: ClassVar[tuple[str, ...]]

    @property
    def _axes(self) -> tuple[str, ...]:
        return tuple(name for name in "xy" if getattr(self, name, None) is not None)

    def _row(self, row: int) -> int:
        _checks.between("row", row, -self.t.size, self.t.size - 1)
        return _checks.whole("row", row, -self.t.size) % self.t.size

    def __repr__(self) -> str:
        case = type(self).__module__.split(".")[1]
        seed = "" if self.seed is None else f", seed={self.seed}"
        sites = " × ".join(str(getattr(self, axis).size) for axis in self._axes)
        shape = f"{self.t.size} times to t={self.t[-1]:g} × {sites} sites"
        return f"<{case}.Result: {shape}, method={self.method!r}{seed}>"

    def to_xarray(self) -> "xarray.Dataset":
        """The arrays with their axes, and how they were made. Save that with `to_netcdf`."""
        try:
            import xarray
        except ImportError as error:
            raise ImportError(
                "to_xarray needs xarray; run `pip install xarray h5netcdf h5py`."
            ) from error
        from . import __version__

        axes = ("t", *self._axes)
        arrays = {name: getattr(self, name) for name in self._quantities}
        record = {
            "model": repr(self.model),
            "method": self.method,
            "step": self.step,
            # netCDF has no integer wider than 64 bits.
            "seed": self.seed if self.seed is None or self.seed < 2**63 else str(self.seed),
            "cellmodels_version": __version__,
        }
        return xarray.Dataset(
            {name: (axes[: a.ndim], a) for name, a in arrays.items() if a is not None},
            coords={axis: getattr(self, axis) for axis in axes},
            attrs={name: value for name, value in record.items() if value is not None},
        )
