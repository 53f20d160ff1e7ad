"""What a reader left out, changed or presumed, in sentences for the user."""

import json
from dataclasses import dataclass, field


class TracksWarning(UserWarning):
    """A note that must not be missed. Whoever prints all the notes may silence it."""


@dataclass
class Notes:
    sentences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, sentence: str) -> None:
        if sentence not in self.sentences:
            self.sentences.append(sentence)

    def warn(self, sentence: str) -> None:
        self.add(sentence)
        if sentence not in self.warnings:
            self.warnings.append(sentence)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def option(name: str, value: object) -> str:
    """Advice in the one form that the command line knows how to turn into flags."""
    return f"{name}={json.dumps(value, ensure_ascii=False)}"
