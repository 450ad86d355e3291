import json
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import oas
from oas.study import local, running
from oas.study.progress import Tally
from oas.study.runs import RunResult
from oas.study.worker import execute
from tests.study.support import executed, write_instances  # noqa: F401
from tests.support import optimum

pytestmark = pytest.mark.usefixtures("executed")


@pytest.fixture
def runs(request):
    return request.getfixturevalue("executed")


@pytest.fixture
def files(tmp_path):
    return write_instances(tmp_path / "in", [4, 4, 6])


@pytest.fixture
def output(tmp_path):
    return tmp_path / "study.nc"


def statuses(study):
    return study.status.values.ravel().tolist()


def test_a_study_holds_the_optimum_of_each_instance_for_each_method(files, capfd):
    study = oas.solve_many(files[0].parent, ["auto", "bk-strong"])
    assert dict(study.sizes) == {"instance": 3, "method": 2, "solver": 1}
    assert set(statuses(study)) == {"optimal"}
    for path in files:
        np.testing.assert_allclose(study.objective.sel(instance=path.stem), optimum(oas.read(path)))
    assert study.runtime.groupby("n").mean().n.values.tolist() == [4, 6]
    assert (set(study.tau.values), set(study.R.values)) == ({0.5}, {0.3})
    assert capfd.readouterr() == ("", "")


def test_options_reach_the_solve_and_the_sequence_earns_the_objective():
    instance = oas.generate(6, tau=0.9)
    run = oas.solve_many(instance, ignore_release=True, reject=[2], freeze="3").squeeze()
    sequence = json.loads(run.sequence.item())
    assert sequence[0] == "3"
    assert "2" not in sequence
    replayed = oas.solve(instance, ignore_release=True, reject=[2], freeze=sequence)
    assert replayed.objective == run.objective.item()


def test_labels_are_as_short_as_can_be_unique(tmp_path):
    first, other = write_instances(tmp_path / "a", [3, 4])
    (second,) = write_instances(tmp_path / "b", [3])
    unnamed = oas.from_arrays(processing=[1], due=[1], revenue=[1])
    named = unnamed.assign_attrs(name="x")
    study = oas.solve_many([tmp_path / "a", first, second, unnamed, named, named])
    labels = [f"a/{first.name}", other.stem, f"b/{first.name}", "4", "x #5", "x #6"]
    assert study.instance.values.tolist() == labels
    assert np.isnan(study.tau.values).tolist() == [False] * 3 + [True] * 3


def test_a_mapping_gives_the_labels_and_a_pattern_is_expanded(files):
    study = oas.solve_many({1.5: files[0], "other": oas.generate(3)})
    assert study.instance.values.tolist() == ["1.5", "other"]
    assert oas.solve_many(str(files[0].parent / "*_4orders_*")).n.values.tolist() == [4, 4]
    for pattern in ("i?", "**/*.txt"):
        assert oas.solve_many(str(files[0].parents[1] / pattern)).n.values.tolist() == [4, 4, 6]


def test_a_folder_gives_neither_its_hidden_files_nor_the_study_itself(files):
    folder = files[0].parent
    for name in (".hidden.txt", "~$book.xlsx", "notes.md"):
        (folder / name).write_text("x")
    for _ in range(2):
        assert statuses(oas.solve_many(folder, output=folder / "study.nc")) == ["optimal"] * 3


def test_each_kind_of_bad_input_is_one_rows_error(files, tmp_path):
    broken = tmp_path / "broken.txt"
    broken.write_text("1,2\nthree")
    negative = oas.generate(3).assign(processing=-1)
    study = oas.solve_many([broken, tmp_path / "absent.txt", negative, files[0]]).squeeze()
    assert statuses(study) == ["error", "error", "error", "optimal"]
    for error, text in zip(study.error.values, [broken, "absent.txt", "negative"], strict=False):
        assert str(text) in error
    assert study.objective.isnull().values.tolist() == [True, True, True, False]
    assert study.runtime.groupby("n").mean().sel(n=4) > 0


def test_order_books_are_read_with_their_setups_and_notices(tmp_path, output, runs, caplog):
    book, setups = tmp_path / "book.csv", tmp_path / "setups.csv"
    book.write_bytes(
        "order,processing,due,Preis,Kiln\nMüller,1,3,5,x\nb,1,3,4,y\n".encode("cp1252")
    )
    options = {"setups": setups, "columns": {"revenue": "Preis"}, "output": output}
    for setup, revenue in ((0, 9), (2, 5)):
        table = f",Müller,b\nstart,{setup},{setup}\nMüller,0,{setup}\nb,{setup},0\n"
        setups.write_text(table, encoding="utf-8")
        with pytest.warns(oas.OasWarning) as notices:
            assert oas.solve_many(tmp_path, **options).objective.item() == revenue
        assert any(str(book) in str(notice.message) for notice in notices)
    assert f"{book}: Not used for the plan: " in caplog.text
    assert len(runs) == 2


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
def test_settings_and_the_tables_that_they_name_go_to_the_workers(tmp_path, output, runs):
    (tmp_path / "book.csv").write_text("order,item,qty,due\nA,Cap,4,2\nB,Cap,4,2")
    (tmp_path / "shop.csv").write_text("machine,speed\nX,1\nY,2")
    (settings := tmp_path / "a.toml").write_text('products = "items.csv"\nmachines = "shop.csv"')
    for unit_time, lateness in ((1, 2), (1, 2), (2, 8)):
        (tmp_path / "items.csv").write_text(f"item,unit_time\nCap,{unit_time}")
        study = oas.solve_many(tmp_path, settings=settings, output=output)
        assert study.objective.item() == -lateness
    assert len(runs) == 2


def test_a_setup_table_beside_an_order_table_goes_with_it(tmp_path):
    instance, book = oas.generate(6, tau=0.9), tmp_path / "book.csv"
    keys = set()
    for factor in (1, 3):
        scaled = instance.assign(setup=factor * instance.setup)
        oas.write(scaled, book)
        run = oas.solve_many(sorted(tmp_path.iterdir()))
        assert run.objective.item() == pytest.approx(optimum(scaled))
        keys.add(run.key.item())
    assert len(keys) == 2


def test_only_what_changed_is_run_again(files, output, runs):
    first = oas.solve_many(files, output=output)
    xr.testing.assert_identical(oas.read(output), first)
    assert sorted(path.name for path in output.parent.iterdir()) == ["in", "study.nc"]
    runs.clear()

    files[0].touch()
    xr.testing.assert_identical(oas.solve_many(files, output=output, time_limit=60), first)
    moved = shutil.copytree(files[0].parent, output.parent / "moved")
    oas.solve_many(moved, output=output, workers=1)
    assert not runs

    oas.write(oas.generate(5), files[1])
    assert oas.solve_many(files, output=output).n.values.tolist() == [4, 5, 6]
    assert [run.instance.path for run in runs] == [str(files[1])]
    oas.solve_many(files, ["auto", "bk-strong"], output=output, time_limit=61)
    assert len(runs) == 1 + 6


@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"gap": 0.5}, {"ignore_release": True}, {"reject": "1"}, {"warm_start": ["1"]}],
)
def test_each_option_is_part_of_a_runs_key(change):
    instance = oas.generate(3)
    assert oas.solve_many(instance).key != oas.solve_many(instance, **change).key


def test_a_dataset_is_keyed_by_its_values():
    changed = oas.generate(3)
    changed.setup[0, 1] += 1
    keys = oas.solve_many([oas.generate(3), oas.generate(3), changed]).key.values.ravel()
    assert keys[0] == keys[1] != keys[2]


def test_a_mistyped_command_loses_no_run(files, output, runs):
    first = oas.solve_many(files, output=output)
    assert oas.solve_many(files[0], output=output, seed=9).sizes["instance"] == 1
    xr.testing.assert_identical(oas.solve_many(files, output=output), first)
    assert len(runs) == 4


@pytest.mark.parametrize("stop", [KeyboardInterrupt, SystemExit])
def test_a_stopped_study_resumes(files, output, runs, monkeypatch, stop):
    def run_two(waiting, workers):
        yield execute(next(waiting))
        yield execute(next(waiting))
        raise stop

    with monkeypatch.context() as patch:
        patch.setattr(running, "run_locally", run_two)
        if stop is KeyboardInterrupt:
            study = oas.solve_many(files, output=output)
            assert statuses(study) == ["optimal", "optimal", "pending"]
            assert study.attrs["stopped_by"] == "interrupt"
        else:
            with pytest.raises(stop):
                oas.solve_many(files, output=output)
            with output.with_name("study.nc.journal").open("a") as journal:
                journal.write('{"key": "cut sh')
    assert statuses(oas.solve_many(files, output=output)) == ["optimal"] * 3
    assert [run.instance.path for run in runs] == [str(files[2])]


def test_a_study_goes_on_while_its_files_are_locked(files, output, runs, monkeypatch):
    usual_open, refusals = Path.open, [PermissionError(13, "Access is denied")]

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    def refuse_once_to_append(path, mode="r", *arguments, **keywords):
        if mode == "a" and refusals:
            raise refusals.pop()
        return usual_open(path, mode, *arguments, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr("oas.io.atomic.RETRY_SECONDS", ())
        patch.setattr(Path, "replace", refuse)
        patch.setattr(Path, "open", refuse_once_to_append)
        with (
            pytest.warns(oas.OasWarning, match="the study goes on"),
            pytest.raises(oas.InputError, match=r"runs are kept in .*study\.nc\.journal"),
        ):
            oas.solve_many(files, output=output)
    assert len(runs) == 3
    assert statuses(oas.solve_many(files, output=output)) == ["optimal"] * 3
    assert len(runs) == 3


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
@pytest.mark.parametrize("reading", [{}, {"start": "today"}, {"shifts": "Mon-Fri 00:00-22:00"}])
def test_a_dated_study_resumes_with_the_start_that_it_began_with(
    tmp_path, output, runs, monkeypatch, reading
):
    def study(day, *names):
        clock = type("Clock", (datetime,), {"now": lambda: datetime(2027, 3, day)})
        monkeypatch.setattr("oas.model.calendar.datetime", clock)
        paths = [tmp_path / f"{name}.csv" for name in names]
        for path in paths:
            due = "20270302" if path.stem == "undated" else "2027-03-02"
            path.write_text(f"order,processing,due,revenue\nA,10,{due},5\n")
        found = oas.solve_many(paths, output=output, **reading)
        xr.testing.assert_identical(oas.read(output), found)
        return found.objective.values.ravel().tolist(), found.time_origin.values.tolist()

    monday, thursday = "2027-03-01T00:00:00", "2027-03-04T00:00:00"
    assert study(1, "a") == ([5], [monday])
    assert study(4, "a", "b") == ([5, 5], [monday] * 2)
    # With no run in common it is a new study, and runs from two starts are never mixed.
    assert study(4, "c") == ([0], [thursday])
    assert study(5, "a", "c") == ([0, 0], [thursday] * 2)
    assert len(runs) == 4
    if not reading:
        assert study(5, "c", "undated") == ([0, 5], [thursday, ""])


def test_the_keys_and_journals_of_earlier_releases_still_hold(output, runs):
    instance = oas.from_arrays(processing=[1], due=[1], revenue=[1])
    line = {"key": "d3800b1dc70d8fa557f3c582", "status": "optimal", "runtime": 7.0, "notices": []}
    output.with_name("study.nc.journal").write_text(json.dumps(line) + "\n")
    assert (oas.solve_many(instance, output=output).runtime.item(), runs) == (7, [])


def test_a_failed_run_is_tried_again(files, output, runs):
    for _ in range(2):
        study = oas.solve_many(files, output=output, reject="6")
        assert statuses(study) == ["error", "error", "optimal"]
    assert len(runs) == 3 + 2


def test_a_file_that_changes_under_the_study_is_not_stored_under_its_old_key(files, monkeypatch):
    def edit_then_run(waiting, workers):
        shutil.copy(files[0], files[1])
        yield from map(execute, waiting)

    monkeypatch.setattr(running, "run_locally", edit_then_run)
    assert "changed while the study ran" in oas.solve_many(files).error.values[1].item()


def test_an_output_that_is_not_a_study_is_left_alone(files, output):
    oas.write(oas.generate(3), output)
    for content in (output.read_bytes(), b"precious"):
        output.write_bytes(content)
        with pytest.raises(oas.InputError, match="choose another name"):
            oas.solve_many(files, output=output)
        assert output.read_bytes() == content


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"instances": []}, "no instances"),
        ({"instances": "no-such-folder"}, "no file or folder 'no-such-folder'"),
        ({"instances": [3]}, "not int"),
        ({"method": ["auto", "magic"]}, "unknown method 'magic'"),
        ({"method": []}, "at least one method"),
        ({"solver": "magic"}, "unknown solver"),
        ({"workers": 0}, "workers must be"),
        ({"time_limit": -1}, "time limit"),
        ({"timelimit": 1}, "unknown option 'timelimit'"),
        ({"output": "study.csv"}, "must end in .nc"),
        ({"output": "no-such-folder/study.nc"}, "does not exist"),
        ({"setups": "no-such-file.csv"}, "cannot read no-such-file.csv"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(files, runs, arguments, message):
    with pytest.raises(oas.InputError, match=message):
        oas.solve_many(**{"instances": files} | arguments)
    assert not runs


@pytest.mark.parametrize(
    ("asked", "given"),
    [((None, 1), (8, 1)), ((None, 3), (2, 3)), ((2, 4), (2, 4)), ((1, 1), (1, 1))],
)
def test_workers_fill_the_cores(monkeypatch, asked, given):
    monkeypatch.setattr(local, "available_cores", lambda: 8)
    assert local.share_cores(*asked) == given


@pytest.mark.parametrize(
    ("asked", "given"), [((9, 1), (8, 1)), ((4, 4), (2, 4)), ((None, 20), (1, 8))]
)
def test_workers_never_oversubscribe_the_cores(monkeypatch, asked, given):
    monkeypatch.setattr(local, "available_cores", lambda: 8)
    with pytest.warns(oas.OasWarning, match=f"using {given[0]} × {given[1]}"):
        assert local.share_cores(*asked) == given


def test_the_time_remaining_leaves_out_runs_that_took_no_work():
    tally = Tally(total=10, kept=4, clock=iter([0, 60]).__next__)
    for status in ("optimal", "error", "feasible"):
        tally.count(RunResult("", status))
    assert str(tally) == "7/10 runs, 1 failed, 0:01:00 elapsed, 0:01:30 remaining"


def test_a_study_records_the_goal_and_each_machines_orders(tmp_path, runs):
    backlog = oas.from_arrays(processing=[4, 2, 3], due=[1, 1, 1], machine=["A", "B"])
    study = oas.solve_many([backlog], output=(path := tmp_path / "study.nc"))
    assert study["goal"].values.tolist() == ["lateness"]
    heads = json.loads(study["sequences"].item())
    assert heads.keys() == {"A", "B"}
    assert oas.solve(backlog, freeze=heads)["objective"] == study["objective"].item() == -8
    xr.testing.assert_equal(oas.solve_many([backlog], output=path), study)
    oas.write(study.drop_vars(["goal", "sequences"]), path)
    assert oas.solve_many([backlog], output=path)["objective"].item() == -8
    assert len(runs) == 1
