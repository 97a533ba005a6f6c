"""A survey's figures for the whole section. docs/methods/survey.md defines each."""

import numpy as np

from rakebox.base import Floats
from rakebox.survey.grid import Grid
from rakebox.survey.vorticity import Vorticity
from rakebox.survey.weights import line_widths, node_weights

LABELS = {
    "mass_flow_kg_s": "Mass flow",
    "volume_flow_m3_s": "Volume flow",
    "bulk_velocity_m_s": "Bulk velocity",
    "p_total_area_pa": "Total pressure, area average",
    "p_total_mass_pa": "Total pressure, mass average",
    "p_static_area_pa": "Static pressure, area average",
    "loss_pa": "Loss",
    "loss_coefficient": "Loss coefficient",
    "swirl_number": "Swirl number",
    "swirl_mean_deg": "Swirl angle, area average",
    "swirl_max_deg": "Swirl angle, highest",
    "swirl_min_deg": "Swirl angle, lowest",
    "vorticity_max_per_s": "Vorticity, highest",
    "vorticity_min_per_s": "Vorticity, lowest",
    "circulation_positive_m2_s": "Circulation, anticlockwise",
    "circulation_negative_m2_s": "Circulation, clockwise",
    "distortion_coefficient": "Distortion, (max - min)/q",
    "dc60": "Distortion, DC60",
}

_SECTOR_DEG = 60
_WIDEST_ANGLE_FOR_SECTORS = np.radians(60.5)


def radial_and_tangential(grid: Grid, values: Floats) -> tuple[Floats, Floats]:
    """The cross-flow about the duct's centre. Both are zero at the centre itself."""
    radius = np.hypot(*grid.outward)
    cos, sin = grid.outward / np.where(radius > 1e-9 * grid.duct.size_m, radius, np.inf)
    return values[:, 1] * cos + values[:, 2] * sin, values[:, 2] * cos - values[:, 1] * sin


def swirl_deg(grid: Grid, values: Floats) -> Floats:
    return np.degrees(np.arctan2(radial_and_tangential(grid, values)[1], np.abs(values[:, 0])))


class Integrator:
    """Turns values at a grid's nodes into the figures of LABELS, in that order."""

    def __init__(
        self, grid: Grid, vorticity: Vorticity, wall_power: float, inlet_total_pa: float | None
    ) -> None:
        self.grid, self.vorticity, self._inlet = grid, vorticity, inlet_total_pa
        self.weights = node_weights(grid, wall_power)
        self._sectors = _sector_shares(grid)

    def __call__(self, values: Floats) -> Floats:
        u, v, w, p_total, p_static, density = values.T
        area, first, second, third = self.weights
        duct, dynamic = self.grid.duct, p_total - p_static
        flux = np.where(np.isnan(density), 1, density) * u  # a constant density cancels
        mass_dynamic = third @ (flux * dynamic) / (first @ flux)
        mass_total = first @ (flux * p_static) / (first @ flux) + mass_dynamic
        area_dynamic, area_static = second @ dynamic / duct.area_m2, area @ p_static / duct.area_m2
        loss = (p_total.max() if self._inlet is None else self._inlet) - mass_total
        moment = self.grid.outward[0] * w - self.grid.outward[1] * v
        swirl, vorticity = swirl_deg(self.grid, values), self.vorticity(values[:, 1:3])
        return np.array(
            [
                first @ (density * u),
                first @ u,
                first @ u / duct.area_m2,
                area_static + area_dynamic,
                mass_total,
                area_static,
                loss,
                loss / mass_dynamic,
                second @ (flux * moment) / (duct.size_m / 2 * (second @ (flux * u))),
                area @ swirl / duct.area_m2,
                swirl.max(),
                swirl.min(),
                vorticity.max(),
                vorticity.min(),
                area @ np.maximum(vorticity, 0),
                area @ np.minimum(vorticity, 0),
                np.ptp(p_total) / area_dynamic,
                (area_static + area_dynamic - self._worst_sector(p_static, dynamic)) / area_dynamic,
            ]
        )

    def _worst_sector(self, p_static: Floats, dynamic: Floats) -> float:
        """The lowest mean total pressure of any 60° sector."""
        if self._sectors is None:
            return np.nan
        parts = self.weights[0] * p_static + self.weights[2] * dynamic
        rays = [parts[line.nodes[1:]].sum() for line in self.grid.lines]
        return float(((self._sectors @ rays).min() + parts[0]) / self.grid.duct.area_m2)


def _sector_shares(grid: Grid) -> Floats | None:
    """Shape (sectors, rays): what each ray's integral counts for, were a sector the whole duct."""
    if not grid.is_round or grid.angles_between.max() > _WIDEST_ANGLE_FOR_SECTORS:
        return None
    degrees = np.radians(np.arange(360) + 0.5)
    rays = np.eye(len(grid.lines))
    hats = np.transpose([np.interp(degrees, grid.across, ray, period=2 * np.pi) for ray in rays])
    windows = np.add.outer(np.arange(360), np.arange(_SECTOR_DEG)) % 360
    return hats[windows].mean(axis=1) * 2 * np.pi / line_widths(grid)[0]
