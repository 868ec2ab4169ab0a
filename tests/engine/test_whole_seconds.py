"""File systems whose stamps are whole seconds. Mounting one takes privileges, so we round."""

from ctenv.disk import CONTENT, Disk, now


class Rounding(Disk):
    def _stat(self, path):
        size, *stamps, inode = super()._stat(path)
        return size, *(stamp - stamp % 10**9 for stamp in stamps), inode


def test_an_edit_in_the_second_that_a_step_started_in_is_seen(tmp_path):
    started = now()
    (tmp_path / "a.h").write_text("1")
    assert Rounding().changed_since(f"{tmp_path}/a.h", started)


def test_an_edit_just_before_the_run_is_not_taken_for_one_during_it(tmp_path):
    for name in ("a.h", "a.c"):
        (tmp_path / name).write_text("1")
    disk = Rounding()
    disk.value(f"{CONTENT}{tmp_path}/a.c")
    disk.outwait_edits()
    assert not disk.changed_since(f"{tmp_path}/a.h", now())
