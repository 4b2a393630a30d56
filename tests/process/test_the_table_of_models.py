import ast
import pkgutil
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MANUAL = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
MODELS, SOURCES = MANUAL.split("## Sources")
CODE = {path: ast.parse(path.read_bytes()) for path in (ROOT / "app").rglob("*.py")}
ROWS = [
    line.split("|")[1:-1]
    for line in MODELS.splitlines()
    if line.startswith("| ") and not line.startswith("| Model |")
]


def named(column):
    names = [re.findall(r"`([^`]+)`", row[column]) for row in ROWS]
    assert names
    assert all(names)
    return {name for cell in names for name in cell}


def exists(name):
    try:
        pkgutil.resolve_name(f"app.{name}")
    except (AttributeError, ImportError):
        return False
    return True


def test_every_function_in_the_table_exists():
    assert [name for name in named(1) if not exists(name)] == []


def test_every_test_in_the_table_exists():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    tests = {name for source in sources for name in re.findall(r"def (test_\w+)\(", source)}
    assert named(2) - tests == set()


def test_the_product_uses_every_function_in_the_table():
    used = {
        getattr(node, "attr", None) or node.id
        for tree in CODE.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute | ast.Name) and isinstance(node.ctx, ast.Load)
    }
    in_pages = " ".join(path.read_text("utf-8") for path in (ROOT / "templates").rglob("*.html"))
    unused = {name.rpartition(".")[2] for name in named(1)} - used
    assert {name for name in unused if f".{name}" not in in_pages} == set()


def test_every_function_of_the_process_names_a_source_that_the_manual_lists():
    sources = [*re.findall(r"^\| ([^|]+?) \|", SOURCES, re.MULTILINE)[1:], "our own"]
    functions = {
        f"{path.stem}.{node.name}": " ".join((ast.get_docstring(node) or "").split())
        for path, tree in CODE.items()
        for node in tree.body
        if path.parent.name == "process" and isinstance(node, ast.FunctionDef)
    }
    no_equations = {"compiled.compiled", "simulator.side_by_side"}
    assert {
        name
        for name, said in functions.items()
        if "._" not in name and not any(f"Reference: {s.rstrip('.')}" in said for s in sources)
    } == no_equations
