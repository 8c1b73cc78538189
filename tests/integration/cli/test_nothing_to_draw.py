from typer.main import get_command

from gmdb.cli.main import app

PLACE = ("136.2", "36.1")
ARGUMENTS = {
    **dict.fromkeys(("borehole", "waveform", "spectra", "hv", "site"), ("X",)),
    **dict.fromkeys(("transfer", "hazard-curve", "hazard-sources", "hazard-spectrum"), PLACE),
    "section": (*PLACE, "136.5", "36.1"),
    "sa": ("--period", "1"),
}
# These come from one definition each, so one of a kind stands for the rest.
ALIKE = ("chance-", "intensity-", "pga", "pgv", "hazard-5", "hazard-6", "hazard-pgv")


def test_a_plot_with_nothing_to_draw_names_the_command_that_makes_it(db, cli):
    for name in get_command(app).commands["plot"].commands:
        if not name.startswith(ALIKE):
            expected = 2 if name in ("landform-fit", "vs30-fit") else 1
            error = cli("plot", name, *ARGUMENTS.get(name, ()), expect=expected).err
            assert "`gmdb " in error, name


def test_a_default_name_is_not_reported_as_if_it_had_been_typed(db, cli):
    assert "no model is chosen" in cli("plot", "landform-fit", expect=2).err
    assert "model 'mine'" in cli("plot", "landform-fit", "--model", "mine", expect=2).err
    assert "calibrated" not in cli("plot", "vs30-fit", expect=2).err
