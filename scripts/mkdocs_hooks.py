"""The pages of the site that are not in docs/, and its navigation.

Links are written for the repository. One that leaves docs/ leads, on the site, to a page that
shows the file or lists the folder.
"""

import json
import posixpath
import re
from pathlib import Path

import griffe
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
MODULES = ("wifi_mab_env", "wifi_mab_env.sb3", "wifi_mab_agents", "wifi_mab_benchmarks")
# Code comes first, so that what looks like a link inside it is left alone.
LINK = re.compile(r"(?s:```.*?```)|`[^`\n]*`|\]\((?![a-z]+:)(?P<target>[^)#\s]+)")
LANGUAGES = {".py": "python", ".toml": "toml", ".cff": "yaml", ".cc": "cpp", ".json": "json"}


def targets(path, text):
    """Of the links in the page at `path`, from the repository's root."""
    found = (match["target"] for match in LINK.finditer(text) if match["target"])
    return [posixpath.normpath(posixpath.join(posixpath.dirname(path), each)) for each in found]


def site_path(path):
    if path == "README.md":
        return "index.md"
    return path.removeprefix("docs/") if path.startswith("docs/") else f"files/{path}.md"


def relinked(path, text):
    def moved(match):
        if not match["target"]:
            return match[0]
        (target,) = targets(path, match[0])
        return "](" + posixpath.relpath(
            site_path(target), posixpath.dirname(site_path(path)) or "."
        )

    return LINK.sub(moved, text)


def page_of(path):
    source = ROOT / path
    if source.is_dir():
        shown = [each.name for each in sorted(source.iterdir()) if each.suffix in LANGUAGES]
        return f"# {path}\n\n" + "".join(f"- [{name}]({source.name}/{name})\n" for name in shown)
    text = source.read_text("utf-8")
    if source.suffix == ".md":
        return text
    if source.suffix == ".ipynb":
        forms = {"markdown": "{}\n", "code": "```python\n{}\n```\n"}
        cells = json.loads(text)["cells"]
        return "\n".join(forms[cell["cell_type"]].format("".join(cell["source"])) for cell in cells)
    return f"# {path}\n\n```{LANGUAGES.get(source.suffix, 'text')}\n{text}```\n"


def reference(module):
    """The names are read from the source, since some modules need an extra."""
    found = griffe.load(module, search_paths=[ROOT / "build" / "names", ROOT])
    names = "".join(f"::: {module}.{name}\n\n" for name in found.exports)
    return f"# {module}\n\n{found.docstring.value}\n\n{names}"


def on_files(files, config):
    manual = [f"docs/{file.src_uri}" for file in files.documentation_pages()]
    texts = {path: page_of(path) for path in ["README.md", *manual, "examples"]}
    waiting = list(texts)
    for path in waiting:  # It grows.
        for target in targets(path, texts[path]):
            if not (ROOT / target).exists():
                raise PluginError(f"{path} links to {target}, which does not exist")
            if target not in texts and not target.startswith("docs/"):
                texts[target] = page_of(target)
                waiting.append(target)
    pages = {site_path(path): relinked(path, text) for path, text in texts.items()}
    pages |= {f"reference/{module}.md": reference(module) for module in MODULES}
    for uri, text in pages.items():
        if written := files.get_file_from_path(uri):
            files.remove(written)
        files.append(File.generated(config, uri, content=text))
    # In the order of the README's table, and then any page that it lacks.
    named = targets("README.md", texts["README.md"].rpartition("## Documentation")[2])
    ordered = dict.fromkeys([*(path for path in named if path in manual), *manual])
    others = [path for path in texts if site_path(path).startswith("files/")]
    config.nav = [
        {"Home": "index.md"},
        *map(site_path, ordered),
        {"Reference": [f"reference/{module}.md" for module in MODULES]},
        {"Examples and files": [site_path(path) for path in sorted(others, key=str.lower)]},
    ]
    return files
