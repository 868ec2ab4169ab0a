"""What `install --prefix` and `remove --prefix` print."""

from ctenv.installation.prefixes import Changes


def print_changes(folder: str, changes: Changes, dry_run: bool, verbose: bool) -> None:
    """Files that were not ours are always named."""
    would, strangers = "would " * dry_run, set(changes.overwritten)
    for path in changes.written:
        if path in strangers:
            print(f"{would}overwrite {path}, which this installation did not put there")
        elif dry_run or verbose:
            print(f"{would}write {path}")
    for path in changes.deleted:
        print(f"{would}delete {path}")
    for path in changes.kept:
        print(f"{would}keep {path}, which has been changed since it was installed")
    if not (changes.written or changes.deleted or changes.kept):
        print(f"{folder} is up to date")
    elif changes.written and not dry_run:
        count = len(changes.written)
        print(f"wrote {count} file{'s' * (count != 1)} to {folder}")
