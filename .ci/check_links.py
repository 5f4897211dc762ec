#!/usr/bin/env python3
"""Checks that every relative link and anchor in the repository's Markdown files leads somewhere.

Usage: check_links.py [FILE.md...]. Without files, it checks all that Git knows or would add.
"""

import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).resolve().parent.parent
FENCE = re.compile(r"\s*(`{3,}|~{3,})(.*)")
CODE_SPAN = re.compile(r"(`+).+?\1")
HEADING = re.compile(r"#{1,6} +(.*?)[ #]*")
LINK_IN_HEADING = re.compile(r"\[([^\]]*)\]\([^)]*\)")
HTML_ANCHOR = re.compile(r'<\w+ [^>]*\b(?:id|name)="([^"]+)"')
# The three ways to write a link: `[text](target)`, `[label]: target`, and an HTML attribute.
LINKS = [
    re.compile(r"\]\(\s*<?([^\s)>]+)"),
    re.compile(r"^ {0,3}\[[^\]^]+\]:\s*<?([^\s>]+)"),
    re.compile(r'\b(?:href|src)="([^"]+)"'),
]


def prose_lines(page: Path) -> Iterator[tuple[int, str]]:
    """Yields the lines outside fenced code blocks, each with its number."""
    open_fence = ""
    for number, line in enumerate(page.read_text(encoding="utf-8").splitlines(), start=1):
        fence = FENCE.fullmatch(line)
        if open_fence:
            if fence and fence[1].startswith(open_fence) and not fence[2].strip():
                open_fence = ""
        elif fence:
            open_fence = fence[1]
        else:
            yield number, line


@cache
def anchors(page: Path) -> set[str]:
    """Gives the page's anchors as GitHub makes them. A heading that comes again gets `-1`, `-2` and so on."""
    found: set[str] = set()
    uses: Counter[str] = Counter()
    for _, line in prose_lines(page):
        found.update(HTML_ANCHOR.findall(line))
        if heading := HEADING.fullmatch(line):
            title = LINK_IN_HEADING.sub(r"\1", heading[1])
            anchor = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            found.add(f"{anchor}-{uses[anchor]}" if uses[anchor] else anchor)
            uses[anchor] += 1
    return found


def problem_with(link: str, page: Path) -> str | None:
    """Says why the link is broken, if it is. Links to other sites are not followed."""
    parts = urlsplit(link)
    if parts.scheme or parts.netloc:
        return None
    if parts.path.startswith("/"):
        return "the path must be relative to this file"
    target = page.parent / unquote(parts.path) if parts.path else page
    if not target.exists():
        return "there is no such file"
    if parts.fragment and target.suffix == ".md" and unquote(parts.fragment) not in anchors(target):
        return f"{target.name} has no such heading"
    return None


def broken_links(page: Path) -> Iterator[str]:
    for number, line in prose_lines(page):
        text = CODE_SPAN.sub("", line)
        for pattern in LINKS:
            for link in pattern.findall(text):
                if problem := problem_with(link, page):
                    yield f"{page}:{number}: {link}: {problem}"


def repository_pages() -> list[Path]:
    """A symbolic link is left out, since the page that it leads to is checked where it lies."""
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", "*.md"]
    names = subprocess.check_output(command, cwd=ROOT, text=True).split("\0")
    pages = [ROOT / name for name in names]
    return [page for page in pages if page.is_file() and not page.is_symlink()]


def main() -> int:
    pages = [Path(name) for name in sys.argv[1:]] or repository_pages()
    problems = [f"{page}: there is no such file" for page in pages if not page.is_file()]
    if not problems:
        problems = [problem for page in pages for problem in broken_links(page)]
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
