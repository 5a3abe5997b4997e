"""The dependency rule, what a start may import, and what the package must hold."""

import ast
import subprocess
import sys
import tomllib
from fnmatch import fnmatch
from pathlib import Path

import pytest

import femarch as fa

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
PARTS = {"elements", "materials", "solvers"}


def running_nodes(node):
    """Walk a syntax tree, except for what only type checkers read."""
    yield node
    for_checkers = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in node.orelse if for_checkers else ast.iter_child_nodes(node):
        yield from running_nodes(child)


def installed_name(folder):
    parts = folder.relative_to(ROOT).parts
    return parts if parts[0] == "femarch" else ("femarch", *parts)


def imports(file):
    """Yield each full name that a file imports, as a tuple, and whether it does so relatively."""
    # The top package shows the parts to type checkers; elsewhere annotations obey the rule too.
    walk = running_nodes if file == ROOT / "femarch" / "__init__.py" else ast.walk
    package = installed_name(file.parent)
    for node in walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((tuple(alias.name.split(".")), False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            base += tuple(node.module.split(".")) if node.module else ()
            yield from (((*base, alias.name), node.level > 0) for alias in node.names)


@pytest.mark.parametrize("folder", ["femarch", *sorted(PARTS)])
def test_parts_import_only_the_core_and_the_core_none_of_them(folder):
    found = [(file, *name) for file in (ROOT / folder).rglob("*.py") for name in imports(file)]
    assert found
    offences = []
    for file, name, relative in found:
        part = name[1] if name[0] == "femarch" and len(name) > 1 else name[0]
        if part in {*PARTS, "examples"} and not (relative and part == folder):
            offences.append(f"{file.relative_to(ROOT)} imports {'.'.join(name)}")
    assert not offences


def libraries_loaded_by(code, *arguments):
    report = "import atexit, sys; atexit.register(lambda: print('\\n', *sys.modules))\n"
    command = [sys.executable, "-c", report + code, *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    loaded = {name.split(".")[0] for name in output.splitlines()[-1].decode().split()}
    assert "femarch" in loaded
    return loaded


COMMAND = "from femarch.cli import main; main()"


def test_import_and_help_load_no_numpy():
    assert "numpy" not in libraries_loaded_by("import femarch")
    assert "numpy" not in libraries_loaded_by(COMMAND, "--help")


def test_a_warm_run_neither_derives_nor_draws(tmp_path):
    arch = ROOT / "examples" / "deep_arch.toml"
    assert fa.read_model(arch).run().status == "ok"  # fills the cache
    loaded = libraries_loaded_by(COMMAND, "run", arch, "--out", tmp_path)
    assert not loaded & {"sympy", "pyvista", "vtkmodules", "matplotlib"}


def test_type_checkers_see_the_lazy_names():
    tree = ast.parse((ROOT / "femarch" / "__init__.py").read_text("utf-8"))
    exported = {
        alias.name: node.module
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.asname == alias.name
    }
    lazy = {name: f"femarch.{module}" for name, module in fa._MODULES.items()}
    assert exported == lazy | dict.fromkeys(fa._PACKAGES, "femarch")


def test_the_wheel_takes_every_package_and_data_file():
    settings = PROJECT["tool"]["setuptools"]
    for folder in settings["package-dir"].values():
        for file in (ROOT / folder).rglob("[!.]*.*"):
            package = ".".join(installed_name(file.parent))
            if file.suffix == ".py":
                assert package in settings["packages"]
            elif "__pycache__" not in file.parts:
                patterns = settings["package-data"].get(package, [])
                assert any(fnmatch(file.name, pattern) for pattern in patterns), file
