"""Options and parameter types that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

import click

from rakebox.base.errors import RakeboxError
from rakebox.base.gas import Gas
from rakebox.base.units import NOT_ABSOLUTE, Quantity, is_gauge, parse_quantity
from rakebox.measurement.samples import AngleSystem, ReadOptions
from rakebox.tables import TableOptions

Command: TypeAlias = Callable[..., Any]

PATH = click.Path(path_type=Path)

_DECIMAL_MARKS: dict[str, Literal[".", ","]] = {"point": ".", "comma": ",", ".": ".", ",": ","}

json_option = click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
units_option = click.option(
    "--units",
    type=click.Choice(["si", "us"], case_sensitive=False),
    default="si",
    show_default=True,
    help="Units of the output.",
)


def output_option(help_text: str, *, required: bool = True) -> Callable[[Command], Command]:
    return click.option("-o", "--output", type=PATH, required=required, help=help_text)


class WithUnit(click.ParamType):  # type: ignore[type-arg]
    """A value such as "20 kPa", given to the command in SI. A bare number is in `default_unit`."""

    def __init__(self, quantity: Quantity, default_unit: str) -> None:
        self.name = quantity
        self._quantity = quantity
        self._default_unit = default_unit

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return parse_quantity(str(value), self._quantity, self._default_unit)
        except RakeboxError as error:
            self.fail(str(error), param, ctx)


class _AbsolutePressure(WithUnit):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if is_gauge(str(value).lstrip("0123456789.eE+- ")):
            self.fail(f"'{value}' {NOT_ABSOLUTE}", param, ctx)
        return super().convert(value, param, ctx)


ABSOLUTE_PRESSURE = _AbsolutePressure("pressure", "Pa")


def table_options(command: Command) -> Command:
    """Adds the options of the table reader, passed on as `table: TableOptions`."""

    @click.option(
        "--column",
        multiple=True,
        metavar="NAME=HEADER",
        callback=_named_headers,
        help="Read NAME from the column with this header, or at this position from 1.",
    )
    @click.option(
        "--input-unit",
        multiple=True,
        metavar="[NAME=]UNIT",
        help="The unit of column NAME, or of all columns of its kind that state none.",
    )
    @click.option("--negate", multiple=True, metavar="NAME", help="Reverse this column's sign.")
    @click.option(
        "--decimal",
        type=click.Choice(list(_DECIMAL_MARKS)),
        metavar="point|comma",
        help="The decimal mark, where the numbers leave it open.",
    )
    @click.option("--encoding", help="Of text that is not Unicode, such as cp1251.")
    @click.option("--sheet", help="The sheet to read, where a workbook has several tables.")
    @functools.wraps(command)
    def with_table(*args: Any, **kwargs: Any) -> Any:
        table = TableOptions(
            columns=kwargs.pop("column"),
            units=kwargs.pop("input_unit"),
            decimal=_DECIMAL_MARKS.get(kwargs.pop("decimal")),
            **{name: kwargs.pop(name) for name in ("negate", "encoding", "sheet")},
        )
        return command(*args, table=table, **kwargs)

    return with_table


def _named_headers(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    headers: dict[str, str] = {}
    for pair in pairs:
        name, _equals, header = (part.strip() for part in pair.partition("="))
        if not name or not header or name in headers:
            raise click.BadParameter(f"'{pair}': give each name one header, as in p1='Port A'.")
        headers[name] = header
    return headers


def gas_options(command: Command) -> Command:
    """Adds the options that state the gas, passed on as `gas: Gas | None`."""

    @click.option("--humidity", type=float, metavar="PERCENT", help="Relative humidity.")
    @click.option("--molar-mass", type=float, metavar="G/MOL", help="Of a gas other than air.")
    @click.option("--gamma", type=float, help="Heat-capacity ratio of a gas other than air.")
    @functools.wraps(command)
    def with_gas(
        *args: Any, humidity: float | None, molar_mass: float | None, gamma: float | None, **kw: Any
    ) -> Any:
        given = {
            "relative_humidity_percent": humidity,
            "molar_mass_g_mol": molar_mass,
            "gamma": gamma,
        }
        stated = {name: value for name, value in given.items() if value is not None}
        return command(*args, gas=Gas(**stated) if stated else None, **kw)

    return with_gas


def read_options(command: Command) -> Command:
    """Adds the options for five-hole inputs, passed on as `options: ReadOptions`."""

    @click.option("--tip", help="The tip to read, or the name for inputs that give none.")
    @click.option(
        "--p-ref",
        type=ABSOLUTE_PRESSURE,
        help="Absolute pressure that the ports are read against, for tables without p_ref.",
    )
    @click.option(
        "--temperature",
        type=WithUnit("temperature", "degC"),
        help="Total temperature, for tables without one (default unit °C).",
    )
    @click.option(
        "--angles",
        type=click.Choice(get_args(AngleSystem)),
        default="pitch-yaw",
        show_default=True,
        help="The angle system of the input.",
    )
    @click.option(
        "--ports",
        default="rakebox",
        metavar="NUMBERING",
        help="Of a table's ports: epa, aeroprobe, or its numbers for p1 to p5, as in 5,2,4,3,1.",
    )
    @gas_options
    @table_options
    @functools.wraps(command)
    def with_options(*args: Any, **kwargs: Any) -> Any:
        options = ReadOptions(
            p_ref_pa=kwargs.pop("p_ref"),
            temperature_k=kwargs.pop("temperature"),
            **{name: kwargs.pop(name) for name in ("tip", "angles", "ports", "gas", "table")},
        )
        return command(*args, options=options, **kwargs)

    return with_options
