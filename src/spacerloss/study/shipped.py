"""The workflow, experiments and examples that come with the package."""

import shutil
from pathlib import Path

from spacerloss.common.errors import InputError, nearest

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries a copy of the workflow. A checkout has it at the top.
ROOT = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
SLURM_PROFILE = ROOT / "workflow" / "profiles" / "slurm"


def experiments() -> dict[str, Path]:
    """The shipped configs by name, the default first."""
    others = {path.stem: path for path in sorted((ROOT / "config").glob("*.yaml"))}
    return {"figure1": others.pop("config"), **others}


def script(name: str) -> str:
    """The text of one of the workflow's scripts."""
    return (ROOT / "scripts" / f"{name}.py").read_text(encoding="utf-8")


def description(config: Path) -> str:
    """A shipped config says what it is for in its first line."""
    return config.read_text(encoding="utf-8").split("\n")[0].lstrip("# ")


def copy(name: str, folder: Path) -> list[Path]:
    """Copy an experiment with the files it names, the Slurm profile or the tutorial's data."""
    configs = experiments()
    folders = {"slurm": SLURM_PROFILE, "tutorial": ROOT / "examples" / "tutorial"}
    if name in configs:
        text = configs[name].read_text(encoding="utf-8")
        code = (p for p in (ROOT / "config").iterdir() if p.suffix in (".py", ".sh", ".nwk"))
        named = [path for path in code if f"{path.stem}:" in text or path.name in text.split()]
        copies = {folder / f"{name}.yaml": configs[name]} | {folder / p.name: p for p in named}
    elif name in folders:
        files = sorted(path for path in folders[name].rglob("*") if path.is_file())
        copies = {folder / name / path.relative_to(folders[name]): path for path in files}
    else:
        raise InputError(
            f"Nothing called {name!r} is shipped.{nearest(name, [*configs, *folders])} "
            "`spacerloss experiments` lists what is."
        )
    for target in copies:
        if target.exists():
            raise InputError(f"{target} exists already. Move it, or copy to another folder.")
    for target, source in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    return list(copies)
