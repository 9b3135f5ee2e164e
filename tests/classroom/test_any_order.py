"""After any order of runs, partial downloads, overrides and kills, nothing is lost."""

import contextlib
from itertools import count
from random import Random

import pytest
from classroom.handing_in import CHENEY, VALUES, command, folder_of, grade, table
from classroom.quick_class import grade_as_stated, override, work

from certigc_lab.classroom.gradebook import records

OPTIONS = "--sandbox", "off", "--seed", 7, "--late-penalty", 25
TABLES = "grades.csv", "tasks.csv", "canvas.csv"


class Killed(BaseException):
    pass


@contextlib.contextmanager
def killed_after(writes, monkeypatch):
    """Every change to the folder is one whole write, so a kill falls between two of them."""
    write, written = records.write_whole, count()

    def write_or_die(path, content):
        if next(written) >= writes:
            raise Killed
        write(path, content)

    with monkeypatch.context() as patch, contextlib.suppress(Killed):
        patch.setattr(records, "write_whole", write_or_die)
        yield


def term(rng):
    """The files of a Canvas class, with namesakes, late work, second attempts and accidents."""
    files, attachments = {}, count(500)
    for user in range(11, 17):
        for lab in rng.choices([VALUES, CHENEY], k=rng.randint(1, 4)):
            name = f"s{user // 2}{'_LATE' * (rng.random() < 0.3)}_{user}_{next(attachments)}_{lab}"
            files[f"{name}.ipynb"] = b"" if rng.random() < 0.15 else work(rng.randint(0, 5), lab)
    return files


def holdings(out):
    """Each grade and each reason in the tables, by the student's id."""
    rows = table(out / "grades.csv") if (out / "grades.csv").exists() else []
    return {(r["lms_id"], r["lab"], x) for r in rows for x in ("score", "override") if r[x]}


@pytest.mark.parametrize("seed", range(12))
def test_the_tables_equal_those_of_one_run_over_everything(seed, tmp_path, monkeypatch):
    grade_as_stated(monkeypatch)
    rng, out, once = Random(seed), tmp_path / "out", tmp_path / "once"
    files, held = term(rng), set()
    waiting, downloads = list(files), (tmp_path / f"in{i}" for i in count())
    while waiting:
        part = rng.sample(sorted(files), rng.randint(0, 3)) + waiting[: rng.randint(1, 5)]
        source = folder_of(next(downloads), {name: files[name] for name in part})
        options = *OPTIONS, *["--regrade"] * (rng.random() < 0.2)
        with killed_after(rng.choice([10**6, rng.randrange(16)]), monkeypatch):
            grade(source, out, *options)
            waiting = [name for name in waiting if name not in part]
            rows = table(out / "grades.csv")
            assert len(list(out.glob("feedback/*.html"))) == len({r["student"] for r in rows})
            row, score = rng.choice(rows), rng.randint(0, 14)
            assert held <= holdings(out)
            if row["lab"] and rng.random() < 0.5:
                override(out, f"{row['lms_id']},{row['lab']},,{score},Appeal {len(waiting)}")
        assert held <= holdings(out)
        held = holdings(out)
        rng.shuffle(waiting)
    assert command("gradebook", out)[0] == 0

    folder_of(once, {"overrides.csv": (out / "overrides.csv").read_bytes()})
    grade(folder_of(tmp_path / "everything", files), once, *OPTIONS)
    for name in TABLES:
        ours, theirs = (x.exists() and x.read_text("utf-8") for x in (out / name, once / name))
        assert ours == theirs
    pages = [
        sorted(x.read_bytes() for x in folder.glob("feedback/*.html")) for folder in (out, once)
    ]
    assert pages[0] == pages[1]
    assert not list(out.glob("backups/grades*")), "a kill passed for a hand edit"


@pytest.mark.parametrize("writes", range(14))
def test_a_hand_edit_survives_a_kill_at_any_point(writes, tmp_path, monkeypatch):
    grade_as_stated(monkeypatch)
    out, late = (
        tmp_path / "out",
        folder_of(tmp_path / "late", {"s2.ipynb": work(4), "s3.ipynb": work(1)}),
    )
    grade(folder_of(tmp_path / "in", {"s1.ipynb": work(3), "s2.ipynb": work(2)}), out, *OPTIONS)
    (out / "grades.csv").write_bytes((out / "grades.csv").read_bytes().replace(b"s,9,", b"s,11,"))
    with killed_after(writes, monkeypatch):
        grade(late, out, *OPTIONS)
    grade(late, out, *OPTIONS)
    assert [row["score"] for row in table(out / "grades.csv")] == ["11", "12", "2"]
    assert len(table(out / "overrides.csv")) == 1
