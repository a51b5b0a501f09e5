"""How far a search has come, in words."""

from reldesign.base.control import Progress


def in_words(progress: Progress | None) -> str:
    """
    >>> in_words(Progress(objective="cost", best=200.0, bound=150.0))
    'cost 200, bound 150, gap 25%'
    """
    if progress is None:
        return "working"
    if progress.done is not None:
        of_all = f" of {progress.total:,}" if progress.total else ""
        return f"{progress.done:,}{of_all} {progress.objective} so far"
    words = ["no design yet" if progress.best is None else f"{progress.objective} {progress.best:,.6g}"]
    if progress.bound is not None:
        words.append(f"bound {progress.bound:,.6g}")
    if progress.gap is not None:
        words.append(f"gap {100 * progress.gap:.3g}%")
    return ", ".join(words)
