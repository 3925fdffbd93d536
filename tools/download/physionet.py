"""Download a set by the list of checksums that PhysioNet publishes with each project."""

from __future__ import annotations

import re
import shutil
import zipfile
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from rich.progress import Progress

from edge.cli.output import print_notice
from edge.errors import EdgeError, Notice

from .catalogue import PublicSet
from .excerpts import cut_alarm_record, cut_heart_sound
from .transfer import fetch

_CHECKSUMS = "SHA256SUMS.txt"
_PLAIN_PATH = r"\w[\w.-]*(/\w[\w.-]*)*"  # so that no name leads out of the folder
_SITE_FILE = r"training-\w/(\w+\.wav|REFERENCE\.csv)"


def download(public: PublicSet, root: Path, mirror: str, progress: Progress) -> None:
    """The set's folder appears only when it is whole; until then, all lies in a hidden one."""
    work = root / f".{public.name}.download"
    originals, laid_out = work / "originals", work / "laid-out"
    try:
        names = _fetch_all(public, f"{mirror.rstrip('/')}/{public.project}", originals, progress)
        shutil.rmtree(laid_out, ignore_errors=True)
        laid_out.mkdir()
        _lay_out(public, [originals / name for name in names], laid_out)
        if not any(laid_out.glob(public.record_glob)):
            raise EdgeError(f"The files fetched for {public.name} hold no record.")
        if (root / public.name).exists():
            (root / public.name).rmdir()  # only if it is empty
        laid_out.rename(root / public.name)
        shutil.rmtree(work)
    except OSError as error:
        raise EdgeError(f"Cannot write {error.filename or root}: {error.strerror}.") from error
    except (zipfile.BadZipFile, ValueError) as error:
        raise EdgeError(f"Cannot unpack {public.name}: {error}.") from error


def _fetch_all(public: PublicSet, base: str, folder: Path, progress: Progress) -> list[str]:
    fetch(f"{base}/{_CHECKSUMS}", folder / _CHECKSUMS, None, lambda *_: None)
    listing = (folder / _CHECKSUMS).read_text(errors="replace")
    files: dict[str, str | None] = {
        name: digest.lower()
        for digest, name in re.findall(r"^([0-9a-fA-F]{64})\s+\*?(?:\./)?(\S+)\s*$", listing, re.M)
    }
    wanted = (n for n in files if re.fullmatch(public.wanted, n) and re.fullmatch(_PLAIN_PATH, n))
    files = {name: files.get(name) for name in public.files or wanted}
    if not files:
        raise EdgeError(f"{base}/{_CHECKSUMS} lists none of the files of {public.name}.")
    task = progress.add_task(public.name, total=len(files))
    for done, (name, digest) in enumerate(files.items()):

        def on_bytes(have: int, size: int | None, done: int = done) -> None:
            progress.update(task, completed=done + (have / size if size else 0))

        if not digest:
            print_notice(Notice(f"No checksum is published for {name}."))
        fetch(f"{base}/{quote(name)}", folder / name, digest, on_bytes)
        progress.update(task, completed=done + 1)
    return list(files)


def _lay_out(public: PublicSet, files: list[Path], folder: Path) -> None:
    for archive in (path for path in files if path.suffix == ".zip"):
        _unpack(archive, folder)
    for path in (path for path in files if path.suffix != ".zip"):
        shutil.copyfile(path, folder / path.name)
    if public.name == "challenge2015-excerpt":
        for header in sorted(folder.glob("*.hea")):
            cut_alarm_record(header)
    for sound in folder.glob("*/*.wav"):
        cut_heart_sound(sound)


def _unpack(archive: Path, folder: Path) -> None:
    """Records side by side, but heart sounds in a folder for each site."""
    with zipfile.ZipFile(archive) as opened:
        for name in opened.namelist():
            if not re.fullmatch(_PLAIN_PATH, name):
                continue
            path = PurePosixPath(name)
            if re.fullmatch(_SITE_FILE, "/".join(path.parts[-2:])):
                target = folder.joinpath(*path.parts[-2:])
            elif path.suffix in (".hea", ".mat") and not path.parent.name.startswith("training-"):
                target = folder / path.name
            else:
                continue
            target.parent.mkdir(exist_ok=True)
            with opened.open(name) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
