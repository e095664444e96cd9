"""Makes the site from Markdown that also reads well in the repository; see mkdocs.yml."""

import html
import os
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
# Files outside docs/, and their paths in the site.
EXTERNAL_FILES = {
    ROOT / "README.md": "index.md",
    ROOT / "CHANGELOG.md": "CHANGELOG.md",
    ROOT / "CONTRIBUTING.md": "CONTRIBUTING.md",
    ROOT / "CITATION.cff": "CITATION.txt",
    ROOT / "LICENSE": "LICENSE.txt",
    ROOT / "NOTICE": "NOTICE.txt",
    ROOT / "examples/own-component/one_pool.py": "one_pool.txt",
    ROOT / "examples/own-role/pesticide.py": "pesticide.txt",
}
LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+(?=[)#])")
BETWEEN_EQUATIONS = re.compile(r"\\qquad\b")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> None:
    for source, site_path in EXTERNAL_FILES.items():
        included = InclusionLevel.INCLUDED
        files.append(
            File.generated(config, site_path, abs_src_path=str(source), inclusion=included)
        )


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    directory, in_site = Path(page.file.abs_src_path).parent, (DOCS / page.file.src_uri).parent

    def rewrite_link(link: re.Match[str]) -> str:
        target = (directory / link[0]).resolve()
        target = DOCS / EXTERNAL_FILES[target] if target in EXTERNAL_FILES else target
        return Path(os.path.relpath(target, in_site)).as_posix()

    return LINK.sub(rewrite_link, markdown)


def on_page_content(content: str, **_: object) -> str:
    """Convert formulas to MathML, which browsers render without an external script."""

    def render_formula(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        # MathML breaks no lines, so the equations of a row are set apart, and wrap.
        equations = filter(str.strip, BETWEEN_EQUATIONS.split(html.unescape(formula[2])))
        mathml = "".join(convert(equation, display=display) for equation in equations)
        return f'<{formula[1]} class="arithmatex">{mathml}</{formula[1]}>'

    return FORMULA.sub(render_formula, content)
