"""The words of the views as JSON: the list of patients, a run's cards, and its events."""

import time
from dataclasses import asdict
from typing import Any

from eegmon.review.run_table import COLUMNS, as_fields, cells
from eegmon.web.library import Library
from eegmon.web.queries import EventQuery, ListQuery, StateQuery
from eegmon.web.refusal import Refusal
from processors.errors import InputError
from processors.seizure.display import CAVEAT
from sinks.views import colours, wording
from sinks.views.electrodes import channel_to_show
from sinks.views.events import FILTERS, listed_events
from sinks.views.privacy import Privacy
from sinks.views.ward.tile import Tile
from streamer.patients.following import LOST_FOR_S, FollowedStay
from streamer.patients.listing import ListedRun

Json = dict[str, Any]
_MOST_EVENTS = 300


def runs(library: Library) -> list[Json]:
    """Return every run as `eegmon runs --json` does, with an id in place of its path."""
    listed = (run for stay in library.catalogue().stays for run in reversed(stay))
    live_first = sorted(listed, key=lambda run: not run.is_live)
    found = [{"id": run.id, **as_fields(run)} for run in live_first]
    return [{key: value for key, value in run.items() if key != "path"} for run in found]


def patients(library: Library, query: ListQuery) -> Json:
    """Return the stays that are going on, the most urgent first, and then those that have ended."""
    catalogue = library.catalogue()
    going: list[tuple[Tile, list[ListedRun]]] = []
    ended = []
    for stay in catalogue.stays:
        if tile := _tile(library, stay[-1]):
            going.append((tile, stay))
        else:
            ended.append(stay)
    going.sort(key=lambda found: found[0].urgency)
    return {
        "going": [_row(stay) | _tile_fields(tile) for tile, stay in going],
        "ended": [_row(stay) for stay in ended[: query.most]],
        "titles": COLUMNS,
        "more": len(ended[query.most :]),
        "problems": catalogue.problems,
    }


def state(followed: FollowedStay, offset_s: float, query: StateQuery) -> Json:
    """Return the header, the alarms and the cards."""
    history = followed.history
    channel = look_at(followed, offset_s, query)
    found = {
        "name": wording.printable(history.monitor.name),
        "label": wording.printable(history.patient.label),
        "badge": history.badge,
        "activity": history.activity,
        "state": history.state_words(),
        "banner": history.banner(),
        "alarms": list(map(asdict, history.alarms())),
        "news": history.log.count,
        "channel": channel,
        "channels": followed.cot.channels if followed.cot else history.channels(),
        "cards": [],
        "seizures": [],
        "caveat": "",
    }
    if cot := followed.cot:
        found["cards"] = [asdict(cot.card(name)) for name in cot.shown(channel)]
        found["seizures"] = cot.last_hour()
        found["caveat"] = f"Seizures: {CAVEAT}" if cot.seizures else ""
    return found


def events(followed: FollowedStay, offset_s: float, query: EventQuery) -> Json:
    """Return the newest events of one kind, without the names of files and streams."""
    history = followed.history
    if query.kind and query.kind not in FILTERS:
        raise Refusal(400, "There is no such kind of event.")
    privacy = Privacy(history.monitor.config, followed.stay.sources())
    kinds = FILTERS.get(query.kind, ())
    listed = listed_events(history.log, history.start_utc, kinds, privacy.event)
    return {
        "kinds": list(FILTERS),
        "events": [[x.time_s - offset_s, x.line] for x in listed[:_MOST_EVENTS]],
        "more": len(listed[_MOST_EVENTS:]),
    }


def look_at(followed: FollowedStay, offset_s: float, query: StateQuery) -> str:
    """Set a stay to the moment that a query asks for, and return the channel to show."""
    history = followed.history
    followed.open_trends()
    followed.go_to(history.end_s if query.at is None else query.at + offset_s)
    channels = followed.cot.channels if followed.cot else history.channels()
    if query.channel in channels:
        return query.channel
    return channel_to_show(history, channels, followed.screen.channel or "", "")


def _tile(library: Library, run: ListedRun) -> Tile | None:
    """Return the tile of a stay whose last run this is; None if that has ended."""
    if not run.is_live and (run.is_finished or time.time() - run.ended_utc > LOST_FOR_S):
        return None
    try:
        with library.opened(run.id) as (followed, _):
            history = followed.history
            return None if history.activity == "ended" else history.tile(followed.cot)
    except (InputError, OSError):
        return Tile(run.name, "unknown", problems=("Its recording cannot be read",))


def _row(stay: list[ListedRun]) -> Json:
    own = [{"id": run.id, "cells": cells([run])} for run in stay] if len(stay) > 1 else []
    return {"id": stay[-1].id, "cells": cells(stay), "runs": own}


def _tile_fields(tile: Tile) -> Json:
    return {
        "headline": tile.headline,
        "detail": tile.detail,
        "badge": tile.origin,
        "colour": tile.colour or colours.LINE,
        "alarms": list(map(asdict, tile.alarm_lines)),
    }
