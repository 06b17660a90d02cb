"""What the commands show while they work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..compiling import announcing_compilation
from ..core.progress import hearing_announcements

_COMPILING = "Compiling kernels for this computer. This happens once and takes up to half a minute."


def say(line: str, error: bool = False) -> None:
    """Print one line above any progress bar. Line breaks and control codes, as in a file's name, are escaped."""
    from tqdm import tqdm

    stream = sys.stderr if error else sys.stdout
    line = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    tqdm.write(line.encode(encoding, "backslashreplace").decode(encoding), file=stream)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. It draws only on a terminal, but compiling is announced anywhere."""
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"
    with (
        tqdm(total=1.0, desc=label, bar_format=layout, disable=None, leave=False, miniters=0) as bar,
        announcing_compilation(lambda: tqdm.write(_COMPILING, file=sys.stderr)),
        hearing_announcements(lambda text: tqdm.write(text, file=sys.stderr)),
    ):
        yield lambda done: bar.update(done - bar.n)
