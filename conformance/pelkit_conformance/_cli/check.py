"""`pelkit plugins check`."""

from typing import Annotated

import typer

import pelkit
from pelkit.plugins import JsonFlag, PluginFlag
from pelkit.terminal import plain, print_json

app = typer.Typer()


@app.command()
def check(
    names: Annotated[
        list[str],
        typer.Argument(metavar="NAME...", help="A tool, a format, a plugin, or its file."),
    ],
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="TOOL.OPTION=VALUE", help="Check with this option."),
    ] = None,
    plugin: PluginFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Check that a tool keeps to its hook: contract, determinism, inputs, sizes, round trip."""
    from pelkit_conformance.checks import checks_for

    if not all("=" in assignment for assignment in assignments or ()):
        raise typer.BadParameter("it takes TOOL.OPTION=VALUE", param_hint="--set")
    settings = dict(assignment.split("=", 1) for assignment in assignments or ())
    for file in (name for name in names if name.endswith(".py")):
        pelkit.register(file)
    checks = [found for name in names for found in checks_for(name, settings)]
    width, rows = max(len(each.subject) for each in checks), []
    for each in checks:
        # The name goes out first, so that it is there if a tool's kernel brings Python down.
        if not as_json:
            print(plain(f"{each.subject:{width}}  {each.name:16}  "), end="", flush=True)
        finding = each.run()
        if not as_json:
            print(plain(": ".join(filter(None, finding))))
        rows.append({"subject": each.subject, "check": each.name, **finding._asdict()})
    failures = sum(row["outcome"] == "fail" for row in rows)
    if as_json:
        print_json({"passed": not failures, "checks": rows})
    else:
        print(f"FAILED: {failures} of {len(rows)} checks" if failures else "PASSED")
    raise typer.Exit(1 if failures else 0)
