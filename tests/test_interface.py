"""What users' programs rely on. Add to these lists; never take away, rename or reorder."""

import dataclasses
import inspect
import re
import subprocess
import sys
import typing

import pytest
import typer

import greater_pre
from greater_pre.cli import COMMANDS, build_app

CALLS = {
    "DischargeList": "source, *, crs, columns, unit, max_distance_m, split",
    "Finding": "severity, code, cause, mend, file, line, ids, position, count",
    "InputError": "*findings",
    "LakeLayer": "source, *, volume, volume_unit, depth",
    "Repairs": "*, drop_duplicates, snap_m, split_junctions, turn, max_length_m",
    "RiverLayer": "source, *, layer, crs, columns, units, q5_ratio, no_data, attributes, renumber",
    "Tank": "*, half_life_s, trend_mg_l, percent_reduction",
    "check": "folder, *, strict, layer",
    "clean": "folder",
    "discharge_releases": "folder, load, *, pattern, parameters, **options",
    "export": "folder, to, *, force",
    "exposure": "scenario, *, shots, seed, baseline, workers, scheduler",
    "exposure_of_substances": "scenario, table, *, shots, seed, workers, scheduler",
    "fit": "scenario, observed, *, start",
    "generate_releases": "sources, *, strings, by, steps_per_day, years, noise, seed, library,"
    " per_source, exact",
    "geodataframes": "folder",
    "import_catchment": "rivers, into, *, preset, discharges, lakes, boundary, outlet, repairs,"
    " title, force",
    "list_patterns": "library",
    "load": "folder",
    "map_hazard": "scenario, *, method, workers, scheduler, resume",
    "plot_pattern": "pattern, path, *, parameters, steps_per_day, seed, library, force",
    "plot_results": "result, out, *, force",
    "repair": "folder, into, *, repairs, force",
    "run": "folder, *, out, out_version, strict, keep_intermediate, force",
    "score": "observed, simulated, *, start",
    "simulate": "scenario",
    "write_report": "folder, out, *, kind, force",
}
RESULTS = {
    "check": "findings ok summary",
    "clean": "kept removed",
    "exposure": "contributions contributions_to difference findings profile profile_from ranking"
    " stretches summary write",
    "exposure_of_substances": "findings stretches substances summary write",
    "fit": "comparison concentration findings limit_mg_l rates scores sensitivity write",
    "generate_releases": "by findings inputs per_source seed series steps_per_day table total"
    " totals units write years",
    "geodataframes": "boundary discharges stretches",
    "import_catchment": "changes distances findings folder summary",
    "map_hazard": "area_shares cross_validation findings grids limit_mg_l neighbourhoods points"
    " storms write",
    "run": "files findings folder summary",
    "score": "findings table write",
    "simulate": "balance concentration duration_s findings flow flux limit_mg_l links profile"
    " summary write",
    "write_report": "findings kind path",
}
REPAIRS = "repair drop-duplicates snap turn split-junctions max-length force"
OPTIONS = {
    "demo": "",
    "help": "",
    "import": "into preset layer crs outlet title id renumber name flow flow-unit q5 q5-ratio"
    " length length-unit velocity velocity-unit depth depth-unit volume volume-unit no-data"
    " attributes discharges discharges-crs discharge-column discharge-unit max-distance"
    f" split-at-outfalls lakes lake-volume lake-volume-unit lake-depth boundary {REPAIRS}",
    "check": "strict json layer",
    "repair": f"into {REPAIRS}",
    "run": "out out-version strict json force",
    "run-without-cleanup": "out out-version strict json force",
    "clean": "",
    "sql": "",
    "export": "to force",
    "patterns": "parameters plot steps-per-day seed library edit port force",
    "releases": "out strings by steps-per-day years noise seed catchment load pattern parameters"
    " library per-source total csv plot exact force",
    "simulate": "out plots no-plots force",
    "score": "out start force",
    "fit": "out start plots no-plots force",
    "exposure": "out shots seed at profile baseline substances workers scheduler plots no-plots"
    " force",
    "hazard": "out method workers scheduler plots no-plots force",
    "report": "out kind force",
}


def test_the_exported_names():
    assert {*greater_pre.__all__} == {*CALLS, "__version__"}


@pytest.mark.parametrize("name", CALLS)
def test_the_arguments(name):
    parameters = inspect.signature(getattr(greater_pre, name)).parameters.values()
    bare = inspect.Signature([inspect.Parameter(each.name, each.kind) for each in parameters])
    assert str(bare) == f"({CALLS[name]})"


@pytest.mark.parametrize("name", RESULTS)
def test_the_attributes_of_results(name):
    kind = typing.get_type_hints(getattr(greater_pre, name))["return"]
    names = {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
    assert {each for each in names if not each.startswith("_")} == set(RESULTS[name].split())


def test_the_commands_and_their_options():
    found = {
        name: {
            flag.removeprefix("--")
            for parameter in command.params
            for flag in (*parameter.opts, *parameter.secondary_opts)
            if flag.startswith("--")
        }
        for name, command in typer.main.get_command(build_app()).commands.items()
    }
    assert found == {name: set(flags.split()) for name, flags in OPTIONS.items()}


@pytest.mark.parametrize("command", COMMANDS)
def test_help_gives_an_example_with_the_command_s_own_options(cli, command):
    example = re.search(rf"Example: greater-pre {command}\b((?:.*\\\n)*.*)", cli(command, "-h").out)
    assert set(re.findall(r"--([\w-]+)", example[1])) <= set(OPTIONS[command].split())


def test_help_loads_no_numerical_library():
    script = "import sys, greater_pre.cli as cli; cli.build_app(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pyarrow", "pydantic"} & set(modules)
