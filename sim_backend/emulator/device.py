"""An IIO device as iiod shows it: named attributes, and nothing else."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

# Linux's numbers, which are what the wire carries whatever system we run on.
ENOENT, EBADF, EBUSY, ENODEV, EINVAL, ETIMEDOUT = 2, 9, 16, 19, 22, 110

DOCTYPE = """<?xml version="1.0" encoding="utf-8"?><!DOCTYPE context [
<!ELEMENT context (device|context-attribute)*><!ELEMENT context-attribute EMPTY>
<!ATTLIST context-attribute name CDATA #REQUIRED value CDATA #REQUIRED>
<!ELEMENT device (channel|attribute|debug-attribute)*>
<!ELEMENT channel (scan-element?,attribute*)><!ELEMENT scan-element EMPTY>
<!ELEMENT attribute EMPTY><!ELEMENT debug-attribute EMPTY>
<!ATTLIST context name CDATA #REQUIRED description CDATA #IMPLIED version-major CDATA #REQUIRED
 version-minor CDATA #REQUIRED version-git CDATA #REQUIRED>
<!ATTLIST device id CDATA #REQUIRED name CDATA #IMPLIED label CDATA #IMPLIED>
<!ATTLIST channel id CDATA #REQUIRED type CDATA #REQUIRED name CDATA #IMPLIED>
<!ATTLIST scan-element index CDATA #REQUIRED format CDATA #REQUIRED>
<!ATTLIST attribute name CDATA #REQUIRED><!ATTLIST debug-attribute name CDATA #REQUIRED>]>"""


class Refusal(Exception):
    """A request that the device answers with an errno."""

    def __init__(self, errno: int) -> None:
        self.errno = errno


class Key(NamedTuple):
    """An attribute's address. The scope is INPUT, OUTPUT, DEBUG, or empty for the device's own."""

    name: str
    scope: str = ""
    channel: str = ""


def keys(scope: str, channels: Iterable[str], **values: object) -> dict[Key, str]:
    """The same attributes on each of several channels."""
    return {
        Key(name, scope, channel): str(value)
        for channel in channels
        for name, value in values.items()
    }


def decimal(text: str) -> float:
    """A number as the kernel parses it: no exponent, and no NaN."""
    if not re.fullmatch(r"[-+]?\d+(\.\d*)?", text):
        raise Refusal(EINVAL)
    return float(text)


class Device:
    scan_channels: tuple[str, ...] = ()

    def __init__(self, name: str, attributes: dict[Key, str], label: str = "") -> None:
        self.name = name
        self.label = label
        self.attributes = attributes
        self.channel_names: dict[str, str] = {}

    def number(self, name: str, scope: str = "", channel: str = "") -> float:
        return float(self.attributes[Key(name, scope, channel)])

    def read(self, key: Key) -> str:
        return self.attributes[key]

    def write(self, key: Key, value: str) -> None:
        """Store a value. An attribute that holds a number takes nothing else."""
        if key.scope != "DEBUG" and re.fullmatch(r"-?[\d.]+", self.attributes[key]):
            decimal(value)
        self.attributes[key] = value

    def xml(self, device_id: str) -> str:
        channels: dict[tuple[str, str], str] = {
            ("INPUT", channel): f'<scan-element index="{index}" format="le:S12/16&gt;&gt;0"/>'
            for index, channel in enumerate(self.scan_channels)
        }
        own = ""
        for name, scope, channel in self.attributes:
            tag = f"<{'debug-' if scope == 'DEBUG' else ''}attribute name={quoteattr(name)}/>"
            if channel:
                channels[scope, channel] = channels.get((scope, channel), "") + tag
            else:
                own += tag
        named = {channel: f' name="{name}"' for channel, name in self.channel_names.items()}
        inner = "".join(
            f'<channel id="{channel}" type="{scope.lower()}"{named.get(channel, "")}>'
            f"{tags}</channel>"
            for (scope, channel), tags in channels.items()
        )
        label = f" label={quoteattr(self.label)}" if self.label else ""
        return f'<device id="{device_id}" name="{self.name}"{label}>{inner}{own}</device>'


class Sampler(Device, ABC):
    """A device that also streams samples, to one client at a time."""

    @abstractmethod
    def set_buffer_count(self, count: int) -> None: ...

    @abstractmethod
    def open(self, samples: int, mask: int) -> None: ...

    @abstractmethod
    def next_block(self) -> bytes: ...

    @abstractmethod
    def close(self) -> None: ...


def context_xml(
    devices: dict[str, Device], version: tuple[int, int], attributes: dict[str, str]
) -> str:
    return (
        f'{DOCTYPE}<context name="network" description="ub3-hil emulator" '
        f'version-major="{version[0]}" version-minor="{version[1]}" version-git="emulate">'
        + "".join(
            f"<context-attribute name={quoteattr(name)} value={quoteattr(value)}/>"
            for name, value in attributes.items()
        )
        + "".join(device.xml(device_id) for device_id, device in devices.items())
        + "</context>"
    )
