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

SAMPLES = (
    "measured, calibrate, measured_crs, measured_unit, measured_columns, max_distance,"
    " empty_is_non_detect"
)
CALLS = {
    "DischargeList": "source, *, crs, columns, unit, max_distance_m, split",
    "Finding": "severity, code, cause, mend, file, line, ids, position, count",
    "GaugeList": "source, *, crs, columns, unit, max_distance_m",
    "InputError": "*findings",
    "LakeLayer": "source, *, volume, volume_unit, depth",
    "Repairs": "*, drop_duplicates, snap_m, split_junctions, turn, max_length_m",
    "RiverLayer": "source, *, layer, crs, columns, units, q5_ratio, no_data, attributes, renumber,"
    " runoff, flow_per_km",
    "Tank": "*, half_life_s, trend_mg_l, percent_reduction",
    "check": "folder, *, strict, layer",
    "clean": "folder",
    "discharge_releases": "folder, load, *, pattern, parameters, **options",
    "export": "folder, to, *, force",
    "exposure": f"scenario, *, shots, seed, baseline, workers, scheduler, {SAMPLES}",
    "exposure_of_substances": f"scenario, table, *, shots, seed, workers, scheduler, {SAMPLES}",
    "fit": "scenario, observed, *, start, vary",
    "generate_releases": "sources, *, strings, by, steps_per_day, years, noise, seed, library,"
    " per_source, exact",
    "geodataframes": "folder",
    "import_catchment": "rivers, into, *, preset, discharges, lakes, boundary, outlet, repairs,"
    " title, force, gauges",
    "list_patterns": "library",
    "load": "folder",
    "load_demo": "",
    "map_hazard": "scenario, *, method, workers, scheduler, resume, receptor",
    "plot_pattern": "pattern, path, *, parameters, steps_per_day, seed, library, force",
    "plot_results": "result, out, *, force",
    "repair": "folder, into, *, repairs, force",
    "run": "folder, *, out, out_version, strict, keep_intermediate, force",
    "score": "observed, simulated, *, start",
    "simulate": "scenario",
    "spill": "catchment, at, mass, *, intakes, time, duration, flow, flow_at, half_life, limit,"
    " velocity",
    "write_report": "folder, out, *, kind, force",
}
RESULTS = {
    "check": "findings ok summary",
    "clean": "kept removed",
    "exposure": "contributions contributions_to difference findings profile profile_from ranking"
    " stretches summary write comparison sites plot to_geodataframe",
    "exposure_of_substances": "findings stretches substances summary write comparison sites"
    " scores plot to_geodataframe",
    "fit": "comparison concentration findings limit_mg_l rates scores sensitivity write"
    " factors plot to_timeseries",
    "generate_releases": "by findings inputs per_source seed series steps_per_day table total"
    " totals units write years plot to_timeseries",
    "geodataframes": "boundary discharges stretches",
    "import_catchment": "changes distances findings folder summary gauges plot to_geodataframe",
    "map_hazard": "area_shares cross_validation findings grids limit_mg_l neighbourhoods points"
    " storms write plot to_geodataframe",
    "run": "files findings folder summary plot to_geodataframe",
    "score": "findings table write plot",
    "simulate": "balance concentration duration_s findings flow flux limit_mg_l links profile"
    " summary write losses plot to_geodataframe to_timeseries",
    "spill": "cloud concentration description duration_s findings intakes limit_mg_l links"
    " scenario time write plot to_geodataframe to_timeseries",
    "write_report": "findings kind path",
}
METHODS = {
    "exposure.contributions_to": "stretch",
    "exposure.profile_from": "start, *, to",
    "fit.to_timeseries": "*, start",
    "generate_releases.to_timeseries": "*, start",
    "generate_releases.write": "out, *, total, csv, force",
    "load.downstream": "stretch_id",
    "load.upstream": "stretch_id",
    "simulate.plot": "kind, *, ax",
    "simulate.to_geodataframe": "layer",
    "simulate.to_timeseries": "quantity, *, start",
    "simulate.write": "out, *, force",
    "spill.to_timeseries": "*, start",
}
REPAIRS = "repair drop-duplicates snap turn split-junctions max-length force"
OPTIONS = {
    "demo": "",
    "help": "",
    "import": "into preset layer crs outlet title id renumber name flow flow-unit q5 q5-ratio"
    " length length-unit velocity velocity-unit depth depth-unit volume volume-unit no-data"
    " attributes discharges discharges-crs discharge-column discharge-unit max-distance"
    f" split-at-outfalls lakes lake-volume lake-volume-unit lake-depth boundary {REPAIRS}"
    " to-id from-node to-node area area-unit runoff flow-per-km gauges gauges-crs gauge-column"
    " gauge-unit",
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
    "spill": "at mass intake intakes time duration flow flow-at half-life limit velocity out plots"
    " no-plots force start",
    "score": "out start force",
    "fit": "out start plots no-plots force vary",
    "exposure": "out shots seed at profile baseline substances workers scheduler plots no-plots"
    " force measured calibrate measured-crs measured-unit measured-column max-distance"
    " empty-is-non-detect",
    "hazard": "out method workers scheduler plots no-plots force receptor",
    "report": "out kind force",
}


def test_the_exported_names():
    assert {*greater_pre.__all__} == {*CALLS, "__version__"}


def arguments_of(function):
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([inspect.Parameter(each.name, each.kind) for each in parameters])
    return str(bare)[1:-1]


@pytest.mark.parametrize("name", CALLS)
def test_the_arguments(name):
    assert arguments_of(getattr(greater_pre, name)) == CALLS[name]


@pytest.mark.parametrize("name", METHODS)
def test_the_arguments_of_methods(name):
    maker, method = name.split(".")
    kind = typing.get_type_hints(getattr(greater_pre, maker))["return"]
    assert arguments_of(getattr(kind, method)) == f"self, {METHODS[name]}"


def test_the_attributes_of_a_loaded_catchment(fork):
    names = "discharges downstream name stretches upstream folder plot to_geodataframe"
    assert {each for each in dir(greater_pre.load(fork)) if each[0] != "_"} == set(names.split())


@pytest.mark.parametrize("name", RESULTS)
def test_the_attributes_of_results(name):
    kind = typing.get_type_hints(getattr(greater_pre, name))["return"]
    names = {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
    assert {each for each in names if not each.startswith("_")} == set(RESULTS[name].split())


def test_the_parts_of_a_balance(scenario):
    balance = greater_pre.simulate(scenario).balance
    names = "released_g left_g decayed_g stored_g flooded_g seeped_g withdrawn_g"
    assert " ".join(field.name for field in dataclasses.fields(balance)) == names
    assert {each for each in dir(balance) if each[0] != "_"} == {*names.split(), "parts"}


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
