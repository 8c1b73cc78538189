"""How --help lists commands: under the task that they serve, each with its whole summary."""

from typing import Any

from typer.core import TyperGroup

TASKS = {
    "Start": ("demo", "run"),
    "Load and check data": ("ingest", "dataset", "file", "fault", "check"),
    "Correct data": ("borehole", "history", "undo", "keep"),
    "Compute": (
        "derive",
        "fit",
        "source",
        "simulate",
        "hazard",
        "pick",
        "respond",
        "compare",
        "score",
    ),
    "Keep results current": ("status", "refresh", "watch", "freeze", "remove"),
    "Look at results": ("site", "transfer", "explain", "diff", "sql"),
    "Publish": ("plot", "report", "export", "serve"),
    "Look after the database": ("db",),
}


class WholeSummaries(TyperGroup):
    """A group of commands whose summaries are never cut short to fit the terminal."""

    def sections(self, names: list[str]) -> dict[str, list[str]]:
        """The commands under each heading."""
        return {"Commands": names}

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        summaries = {
            name: summary_of(command)
            for name, command in commands.items()
            if command and not command.hidden
        }
        width = max(map(len, summaries))
        for heading, names in self.sections(list(summaries)).items():
            if names:
                with formatter.section(heading):
                    formatter.write_dl([(name.ljust(width), summaries[name]) for name in names])


class ByTask(WholeSummaries):
    """The top group, whose commands are too many for one list."""

    def sections(self, names: list[str]) -> dict[str, list[str]]:
        sections = {task: [name for name in TASKS[task] if name in names] for task in TASKS}
        placed = {name for section in sections.values() for name in section}
        return sections | {"Other commands": [name for name in names if name not in placed]}


def summary_of(command: Any) -> str:
    """The first sentence of a command's help."""
    paragraph, _, _ = (command.help or "").partition("\n\n")
    sentence, _, _ = " ".join(paragraph.split()).partition(". ")
    return sentence.removesuffix(".") + "."
