"""What all links share: how one is found, and their failures in plain words."""

from collections.abc import Sequence
from typing import Protocol

from hardware.rig import RigError


class Link(Protocol):
    """The way to one instrument. Making a link touches nothing."""

    def locate(self) -> str:
        """The instrument's address. A profile's `auto` is looked up again at each call."""

    def close(self) -> None:
        """Let go of the instrument. Never raises, and may be called on a link that is not open."""


class LinkError(RigError):
    """The connection can no longer be trusted, and has to be opened again."""


class NoAnswer(LinkError):
    """The time ran out before a whole answer came."""


class Garbled(LinkError):
    """What came is no answer."""


def unplugged(name: str) -> LinkError:
    return LinkError(f"The connection to {name} was lost. Check that its cable is plugged in, then try again.")


def garbled(name: str) -> Garbled:
    return Garbled(f"{name} sent a garbled answer. Keep its cable away from the power wiring, and try again.")


def restarted(name: str) -> LinkError:
    return LinkError(f"{name} restarted, which switched its outputs off. Check its power supply, and try again.")


def no_answer(name: str, seconds: float, *, partial: bool) -> NoAnswer:
    what = "stopped in the middle of an answer" if partial else f"did not answer within {seconds:g} s"
    return NoAnswer(f"{name} {what}. Check its cable and power, and try again.")


def the_only(noun: str, addresses: Sequence[str]) -> str:
    """What the address `auto` means: the one device of its kind that is plugged in."""
    if not addresses:
        raise RigError(f"No {noun} was found. Plug it in, or give its address in the profile.")
    if len(addresses) > 1:
        raise RigError(f"There is more than one {noun}: {', '.join(addresses)}. Give one as the profile's address.")
    return addresses[0]
