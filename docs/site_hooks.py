"""What `.mkdocs.yml` needs to make a site of pages that are written for the repository."""

import importlib
import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
CONTENT = ("README.md", "docs/*.md", "docs/*.ipynb", "docs/images/**/*.*", "scenarios/*.py")
FENCE_WITH_OPTION = re.compile(r"^```(\w+) (?:run|(file|add-to)=(\S+))$", re.MULTILINE)
ARGUMENT = re.compile(r"^([a-z_]+(?:, [a-z_]+)*): ", re.MULTILINE)
EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
WITH_CONSTRUCTOR = ("Assay", "Dimension", "MUCell", "MUModel", "Run", "Scenario")


def on_config(config):
    """The menu is the README's table, in which a row in bold begins a section."""
    config.nav = [{"Home": "README.md"}]
    for entry in re.findall(r"^\| (.*?) \|", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE):
        if entry.startswith("**"):
            section = []
            config.nav.append({entry.strip("*"): section})
        for title, page in re.findall(r"\[(.*?)\]\((.*?)\)", entry):
            section.append({title: page})


def on_files(files, config):
    """The site has the layout of the repository, so that the same links serve both."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = [path.relative_to(ROOT) for pattern in CONTENT for path in sorted(ROOT.glob(pattern))]
    return Files(theme + [File(str(path), str(ROOT), config.site_dir, False) for path in paths])


def on_page_markdown(markdown, **_):
    """The options of a fenced block are for the tests. A file's name becomes the block's title."""

    def with_title(fence):
        language, action, name = fence.groups()
        title = {"file": name, "add-to": f"At the end of {name}"}.get(action)
        return f'```{language} title="{title}"' if title else f"```{language}"

    return FENCE_WITH_OPTION.sub(with_title, markdown)


class PublicNames(griffe.Extension):
    """Show each name of an `__all__` as users meet it, with those members that have a docstring."""

    def on_package(self, *, pkg, **_):
        for package, name, found in list(exports(pkg)):
            if found.parent is not package:
                # A function that has the name of its file would be hidden by that module.
                package.members[name] = griffe.Alias(name, found, parent=package)
            if found.is_class:
                keep_what_users_call(found)
            elif package.name == "assays" and not found.docstring:
                assay = getattr(importlib.import_module(package.path), name)
                found.docstring = griffe.Docstring(getattr(assay, "description", ""), parent=found)

    def on_function_instance(self, *, func, **_):
        func.overloads = None

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            text = EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)
            obj.docstring.value = ARGUMENT.sub(r"\n- **\1**: ", text)


def keep_what_users_call(found):
    if found.name not in WITH_CONSTRUCTOR:
        found.decorators = []  # from which a dataclass would get its constructor
        found.members.pop("__init__", None)
    for name, member in list(found.members.items()):
        is_field = found.decorators and member.is_attribute
        if not (member.docstring or is_field or name == "__init__"):
            del found.members[name]


def exports(package):
    for name in package.exports or ():
        found = package[name][name] if package[name].is_module else package[name]
        yield package, name, found.final_target if found.is_alias else found
    for member in package.members.values():
        if not member.is_alias and member.is_module and member.is_init_module:
            yield from exports(member)
