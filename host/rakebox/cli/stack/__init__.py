"""`rakebox stack`"""

import click

from rakebox.cli.stack import calibrate, demo, field, plan, rata, results, start


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


_BEFORE = (demo.demo, calibrate.calibrate, plan.plan, plan.angles, start.new)
command = _InOrderOfUse(
    "stack",
    commands=(*_BEFORE, field.log, start.import_, results.results, results.report, rata.rata),
    help="Test a stack by EPA Methods 1, 2, 2F, 2G and 2H.",
)
