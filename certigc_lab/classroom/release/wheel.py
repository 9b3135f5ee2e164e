"""This very package as a wheel, for a bundle to carry. It needs no checkout and no network."""

import base64
import hashlib
import io
import re
import zipfile
from collections.abc import Collection, Mapping
from importlib.metadata import distribution
from pathlib import Path

import certigc_lab

Files = Mapping[str, bytes]

_PACKAGE = Path(certigc_lab.__file__).parent
_WHEEL = "Wheel-Version: 1.0\nGenerator: certigc-lab\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def build_wheel(material: Files) -> tuple[str, bytes]:
    """The name and the content of a wheel whose lessons and labs are `material`."""
    files = {
        f"certigc_lab/{name}": content
        for name, content in files_in(_PACKAGE).items()
        if not name.startswith("material/")
    } | {f"certigc_lab/material/{name}": content for name, content in material.items()}

    installed = distribution("certigc-lab")
    # pip skips a version that it has, so one with other tasks or labs must have another number.
    stamp = hashlib.sha256(b"".join(files.values())).hexdigest()[:8]
    version = f"{installed.version.partition('+')[0]}+r{stamp}"
    metadata = installed.read_text("METADATA") or ""
    about = {
        "METADATA": re.sub(r"(?m)^Version: .*", f"Version: {version}", metadata, count=1),
        "WHEEL": _WHEEL,
        "entry_points.txt": installed.read_text("entry_points.txt") or "",
        "licenses/LICENSE": installed.read_text("licenses/LICENSE") or "",
    }
    info = f"certigc_lab-{version}.dist-info"
    files |= {f"{info}/{name}": text.encode() for name, text in about.items()}
    record = [f'"{name}",sha256={_digest(data)},{len(data)}\n' for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    return f"certigc_lab-{version}-py3-none-any.whl", zipped(files)


def files_in(folder: Path) -> dict[str, bytes]:
    """The files under `folder`, by their paths from it, without caches and hidden files."""
    paths = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    return {
        path.as_posix(): (folder / path).read_bytes()
        for path in paths
        if not any(part.startswith((".", "__pycache__")) for part in path.parts)
    }


def zipped(files: Files, executable: Collection[str] = ()) -> bytes:
    """A zip that is the same whenever, and on whatever system, it is made."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.create_system = 3  # Unix, or else the mode is ignored
            member.external_attr = (0o100755 if name in executable else 0o100644) << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
