"""The ais node."""

import math
from collections.abc import Iterator

from pydantic import model_validator

from marine_task_control.avoidance.method import Hull
from marine_task_control.components.component import Component, NodeParameters
from marine_task_control.errors import InputError
from marine_task_control.formats._radar import Radar
from marine_task_control.formats.ais import AisDecoder
from marine_task_control.formats.ais_sources import LineSource, LogFile, SerialPort, UdpPort
from marine_task_control.formats.ais_tracks import AisTracks
from marine_task_control.formats.routes import localise, read_route
from marine_task_control.formats.text import located
from marine_task_control.geometry.geodesy import LocalFrame
from marine_task_control.messages.navigation import ODOM, TARGET_HULLS, TARGETS
from marine_task_control.messages.status import Level
from marine_task_control.parameters import setting

_GARBLED = 10  # bad sentences in a row
_ODOM_AGE = 3.0  # s for which the own pose can place a radar target


class AisParameters(NodeParameters):
    """The parameters of ais: one source, and the origin as a position or as a route file."""

    period: float = setting(1.0, "s", "The time between targets.", gt=0, live=False)
    file: str = setting("", "", "A log to play.", live=False)
    file_rate: float = setting(
        20.0, "1/s", "Lines a second, for a log without time stamps.", gt=0, live=False
    )
    serial_port: str = setting("", "", "A receiver's device, such as /dev/ttyUSB0.", live=False)
    baud_rate: int = setting(38400, "bit/s", "The serial port's speed.", gt=0, live=False)
    udp_port: int | None = setting(
        None, "", "A UDP port to listen on, often 10110.", ge=1, le=65535, live=False
    )
    udp_address: str = setting(
        "127.0.0.1", "", "The address to listen on; 0.0.0.0 hears other machines.", live=False
    )
    radar_serial_port: str = setting("", "", "A radar's device, if it has its own.", live=False)
    radar_baud_rate: int = setting(4800, "bit/s", "That port's speed.", gt=0, live=False)
    radar_udp_port: int | None = setting(
        None, "", "A radar's UDP port, if it has its own.", ge=1, le=65535, live=False
    )
    origin_latitude: float | None = setting(
        None, "°", "Of the fixed frame's origin.", ge=-90, le=90, live=False
    )
    origin_longitude: float | None = setting(
        None, "°", "Of the fixed frame's origin.", ge=-180, le=180, live=False
    )
    route: str = setting("", "", "A route file whose first waypoint is the origin.", live=False)
    own_mmsi: int | None = setting(
        None, "", "The own ship, which is left out; also learnt from VDO sentences.", ge=0
    )
    timeout: float = setting(
        600.0, "s", "A ship silent for this long is dropped; a slow one reports every 180 s.", gt=0
    )
    max_range: float = setting(
        40_000.0, "m", "Ships further from odom, or else the origin, are not published.", gt=0
    )
    max_targets: int = setting(200, "", "Of more ships, the nearest are published.", ge=1, le=2000)
    silence_timeout: float = setting(60.0, "s", "Warn after this long without a sentence.", gt=0)

    @model_validator(mode="after")
    def _complete(self) -> "AisParameters":
        count = sum(map(bool, (self.file, self.serial_port, self.udp_port)))
        if count > 1 or not (count or self.radar_serial_port or self.radar_udp_port):
            raise InputError("give one of file, serial_port and udp_port")
        if self.radar_serial_port and self.radar_udp_port:
            raise InputError("give one of radar_serial_port and radar_udp_port")
        given = (self.origin_latitude, self.origin_longitude)
        if given.count(None) != (2 if self.route else 0):
            raise InputError("give either origin_latitude and origin_longitude, or route")
        return self


class AisNode(Component[AisParameters]):
    """Publishes every ship that AIS or a radar reports, each period, dead-reckoned."""

    schema = AisParameters

    def __init__(self, parameters: AisParameters) -> None:
        super().__init__(parameters)
        self._sources = dict(_sources(parameters))
        self._decoder = AisDecoder(parameters.own_mmsi)
        frame = _frame(parameters)
        self._tracks, self._radar = AisTracks(frame), Radar(frame)
        self._odom = self.subscribe(ODOM)
        self._targets = self.advertise(TARGETS, 0)
        self._hulls_out = self.advertise(TARGET_HULLS, 0)
        self._hulls: dict[str, Hull] = {}
        self._counts = {"ships": 0, "published": 0}
        self._silent_for = 0.0
        self._bad_before_good = 0

    def configure(self) -> None:
        """Change the own ship's number."""
        self._decoder.own_mmsi = self.parameters.own_mmsi

    def watch(self) -> None:
        """Take reports as they come, so that each has its true time. A step retries a failure."""
        for key in self._sources.keys() - self.faults.keys():
            self._listen(key, 0.0)

    def stop(self) -> None:
        """Release the sources."""
        for source in self._sources.values():
            source.close()

    def _listen(self, key: str, elapsed: float) -> None:
        decoder, now = self._decoder, self.moment.now
        try:
            lines = self._sources[key].read(elapsed)
        except OSError as error:
            lacking = "AIS" if key == "source" else key
            self.fault(key, f"no {lacking}: {error.strerror or error}", Level.ERROR)
            return
        self.fault(key, None)
        for line in lines:
            good, echoes = decoder.good, self._radar.good
            for report in decoder.feed(line):
                self._tracks.update(report, now)
            self._radar.feed(line, now, self._odom.fresh(_ODOM_AGE))
            if decoder.good > good:
                self._silent_for = 0.0
            if decoder.good > good or self._radar.good > echoes:
                self._bad_before_good = decoder.bad + self._radar.bad

    def step(self, period: float) -> None:
        """Publish the nearest ships."""
        self._silent_for += period
        for key in self._sources:
            self._listen(key, period)
        parameters, decoder = self.parameters, self._decoder
        here = self._odom.value.position[:2] if self._odom.value else (0.0, 0.0)
        now, radar = self.moment.now, self._radar
        known = self._tracks.targets(now, parameters.timeout)
        others = [target for target in known if not decoder.is_own(int(target.name))]
        ships = sorted(
            (math.dist(here, target.position[:2]), target)
            for target in radar.merged(others, now, complex(*here))
        )
        near = [target for distance, target in ships if distance <= parameters.max_range]
        nearest = near[: parameters.max_targets]
        hulls = {ship.name: Hull(ship.length, ship.beam, ship.status) for ship in nearest}
        if not hulls.items() <= self._hulls.items():
            self._hulls = hulls
            self._hulls_out.publish(hulls)
        for target in nearest:
            self._targets.publish(target)
        self._counts = {"ships": len(ships), "published": min(len(near), parameters.max_targets)}
        crowded = len(near) > parameters.max_targets
        garbled = decoder.bad + radar.bad - self._bad_before_good >= _GARBLED
        # A radar that tracks nothing sends nothing, so only a receiver's silence tells of a fault.
        expected = "radar" in self._sources or decoder.good or not radar.good
        silent = "source" in self._sources and self._silent_for > parameters.silence_timeout
        silent &= bool(expected)
        unplaced = 0 <= now - radar.unplaced < 2 * _ODOM_AGE
        self.fault(
            "odom", "no odom to place the radar's targets" if unplaced else None, Level.ERROR
        )
        misplaced = "every ship is far from the origin; is it right?"
        self.fault("origin", misplaced if self._tracks.only_far else None)
        self.fault("crowd", f"only the nearest of {len(near)} ships" if crowded else None)
        self.fault("garbled", "only bad sentences; check baud_rate" if garbled else None)
        self.fault("silence", f"no AIS sentence for {self._silent_for:.0f} s" if silent else None)

    def figures(self) -> dict[str, object]:
        """The ships known and published, and the sentences taken and refused."""
        good, bad = self._decoder.good + self._radar.good, self._decoder.bad + self._radar.bad
        return {**self._counts, "sentences": good, "bad sentences": bad}


def _sources(parameters: AisParameters) -> Iterator[tuple[str, LineSource]]:
    """Each with the key of its fault."""
    if parameters.udp_port:
        yield "source", UdpPort(parameters.udp_address, parameters.udp_port)
    elif parameters.serial_port:
        yield "source", SerialPort(parameters.serial_port, parameters.baud_rate)
    elif parameters.file:
        yield "source", LogFile(parameters.file, parameters.file_rate)
    if parameters.radar_udp_port:
        yield "radar", UdpPort(parameters.udp_address, parameters.radar_udp_port)
    elif parameters.radar_serial_port:
        yield "radar", SerialPort(parameters.radar_serial_port, parameters.radar_baud_rate)


def _frame(parameters: AisParameters) -> LocalFrame:
    if parameters.origin_latitude is not None and parameters.origin_longitude is not None:
        return LocalFrame(parameters.origin_latitude, parameters.origin_longitude)
    with located(file=parameters.route):
        return localise(read_route(parameters.route)).frame
