"""Whose downloads are whose. Streamlit itself serves a file to anybody who has its address."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from grading.store import User

MEDIA = "/media/"
KEPT_PER_USER = 200
# Only the server fills these fields. An address that a student types comes back in others, and earns nothing.
_ADDRESS_FIELDS = ("url", "image", "icon_image", "favicon")


class Downloads:
    def __init__(self) -> None:
        self._offered: defaultdict[User, dict[str, None]] = defaultdict(dict)

    def note(self, user: User, sent: bytes) -> None:
        """Remember the files that a message to this user's page offers."""
        if MEDIA.encode() not in sent:
            return
        offered = self._offered[user]
        for address in _addresses(ForwardMsg.FromString(sent)):
            offered.pop(address, None)
            offered[address] = None
        while len(offered) > KEPT_PER_USER:
            del offered[next(iter(offered))]

    def was_offered(self, user: User, path: str) -> bool:
        return path in self._offered.get(user, ())


def _addresses(message: Any) -> Iterator[str]:
    for field, value in message.ListFields():
        if field.message_type is not None and not field.message_type.GetOptions().map_entry:
            for part in [value] if hasattr(value, "ListFields") else value:
                yield from _addresses(part)
        elif field.name in _ADDRESS_FIELDS and isinstance(value, str) and value.startswith(MEDIA):
            yield value
