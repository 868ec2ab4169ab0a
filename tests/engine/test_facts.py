"""Facts that are too recent for their file's times to vouch for."""

from ctenv.engine.tracking.ledger import Ledger


def test_a_file_read_just_after_it_was_saved_is_read_again_next_time(tmp_path):
    path = tmp_path / "flags"

    def remembered():
        ledger = Ledger(str(tmp_path))
        text = ledger.remember("text", "", lambda: ledger.disk.read(str(path)))
        ledger.disk.unsettled.add(str(path))
        ledger.save()
        return text

    for text in (b"-O1", b"-O2"):
        path.write_bytes(text)
        assert remembered() == text
