"""Measure `prior` from clip to clip, on one thread of an idle machine. It needs the set cmu-full."""

import time
from argparse import ArgumentParser
from collections.abc import Callable, Iterator

import torch

import zoo
from benchmarks.common.machine import processor
from benchmarks.common.tables import publish, table
from benchmarks.speed.live import pushes
from benchmarks.speed.models import Row, median_seconds
from zoo.data import CMUFull
from zoo.motion import Motion
from zoo.motion.repair import performance

_RATE, _HOUR = 30, 3600


def an_hour_of_clips() -> list[Motion]:
    clips, seconds = [], 0.0
    for take in CMUFull().find_takes()["train"]:
        clips.append(take.read())
        if (seconds := seconds + len(clips[-1]) / clips[-1].fps) >= _HOUR:
            break
    return clips


def measure() -> Iterator[Row]:
    model, like = zoo.load("prior"), an_hour_of_clips()
    take = max(CMUFull().takes("test"), key=lambda take: take.path.stat().st_size)
    minute = performance(take.read()).resample(_RATE)[: 60 * _RATE]
    clip = minute[: 20 * _RATE]

    def timed(make: Callable[[], Motion]) -> str:
        took = median_seconds(make, 5)
        return f"{1000 * took:.0f} ms, {len(made := make()) / made.fps / took:.0f} times real time"

    yield "`push`, for 0.4 s", pushes(model.stream(0.4), clip, 300)
    for seconds in (3, 30):
        yield f"A forecast of {seconds} s", timed(lambda: model.forecast(clip, seconds))  # noqa: B023
    fast = clip.resample(120)
    yield "A forecast of 30 s at 120 Hz", timed(lambda: model.forecast(fast, 30))
    yield "A forecast of 30 s from 1 s of past", timed(lambda: model.forecast(clip[-_RATE:], 30))
    start = time.perf_counter()
    model.forecast(clip, 3, like=like)
    yield "The first forecast with an hour of `like` clips", f"{time.perf_counter() - start:.1f} s"
    yield "Each further one, of 3 s", timed(lambda: model.forecast(clip, 3, like=like))
    yield "A route of 12 m", timed(lambda: model.forecast(clip, route="4,0 4,4 0,4"))
    yield "An intent of 12 s", timed(lambda: model.forecast(clip, intent="running:4,jumping:4,crouching:4"))
    yield "`join` of two clips of a minute", f"{1000 * median_seconds(lambda: model.join([minute, minute]), 5):.0f} ms"
    yield "`loop` of a clip of a minute", f"{1000 * median_seconds(lambda: model.loop(minute), 5):.0f} ms"


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the table into docs/studies/speed.md.")
    options = parser.parse_args()
    torch.set_num_threads(1)
    content = table(("`prior`, after 20 s of past on 19 joints", f"{processor()}, one thread"), measure())
    publish("docs/studies/speed.md", {"prior-speed": content}, options.write)
