"""How pairs and networks are laid out in SIMD lanes, for their kernels."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from laserkoop.kernels.lanes import WIDEST, aligned_zeros, width_of
from laserkoop.laser import rk4, rk4_network, rk4_pair, scaling
from laserkoop.laser.block import Block, Member
from laserkoop.laser.wiring import Wiring
from laserkoop.problems import check_memory
from laserkoop.series import Floats, Integers
from laserkoop.support import lead, seeds
from laserkoop.support.progress import Advance


def block_of(members: Sequence[Member], advance: Advance, links: Integers | None = None) -> Block:
    """`links` may list more than the members' own, for couplings that are switched on later."""
    lasers = members[0][0]
    kind = PairBlock if lasers.holds == lead.PAIR else NetworkBlock
    return kind(members, lasers.links if links is None else links, advance)


def block_size(lasers: Wiring) -> int:
    """The systems that keep a kernel busy. A block of pairs takes no more."""
    size = _filling(lasers)
    return size * rk4.TOGETHER if size * lasers.count <= WIDEST else size


def _filling(lasers: Wiring) -> int:
    """The fewest systems that fill whole vectors, or nearly so."""
    sizes = range(1, WIDEST + 1)
    return next(size for size in sizes if -size * lasers.count % WIDEST <= size * lasers.count / 10)


def check_delay_lines(lasers: Wiring, systems: int) -> None:
    check_memory(
        16 * lasers.delay_steps * max(4, lasers.count * systems),
        f"The light in flight between {lasers.count * systems} laser(s)",
        "Lower delay_ns or raise step_ps.",
    )


def _vectors(
    members: Sequence[Member], places: Integers, lanes: int, width: int, state_rows: int
) -> tuple[Floats, Floats]:
    """The state and the constants, as (vectors, rows, width). Spare lanes copy the first."""
    order = np.zeros(lanes, dtype=np.int64)
    order[places.ravel()] = np.arange(places.size)

    def laid_out(rows: Floats) -> Floats:
        vectored = aligned_zeros(lanes // width, len(rows), width)
        vectored[:] = rows.take(order, axis=1).reshape(len(rows), -1, width).swapaxes(0, 1)
        return vectored

    states = [scaling.initial_state(one, seeds.generator(seed, "start")) for one, seed in members]
    constants = [scaling.constants(lasers) for lasers, _ in members]
    return laid_out(np.hstack(states)[:state_rows]), laid_out(np.hstack(constants))


def _together(vectors: int) -> int | None:
    return rk4.TOGETHER if vectors > 1 else None


class PairBlock(Block):
    """As many pairs as the kernel takes together, on neighbouring lanes."""

    def __init__(self, members: Sequence[Member], links: Integers, advance: Advance) -> None:
        self.lanes = 2 ** (2 * len(members) - 1).bit_length()
        self.places, self.partners = np.arange(2 * len(members)).reshape(-1, 2), None
        width = min(self.lanes, WIDEST)
        self.state, constants = _vectors(
            members, self.places, self.lanes, width, rk4_pair.STATE_ROWS
        )
        vector, lane = np.divmod(self.places, width)
        self._kappa = constants.reshape(-1)
        self._kappa_places = np.ravel_multi_index((vector, rk4.KAPPA, lane), constants.shape)
        slots = math.ceil(members[0][0].delay_steps) + 2
        self.line = aligned_zeros(len(constants), slots + rk4_pair.OVERLAP, 2, width)
        self._layout = width_of(width), _together(len(constants)), self.state, constants, self.line
        super().__init__(members, links, advance)

    def _integrate(self, *arguments: Any) -> None:
        rk4_pair.integrate(*self._layout, *arguments)


class NetworkBlock(Block):
    """Any number of networks, in groups of a few vectors. Each group has its own delay line."""

    def __init__(self, members: Sequence[Member], links: Integers, advance: Advance) -> None:
        lasers = members[0][0]
        size = min(_filling(lasers), len(members))
        # Each width is compiled apart, so narrow ones are few.
        width = min(WIDEST, max(4, 2 ** (size * lasers.count - 1).bit_length()))
        row_length = width * math.ceil(size * lasers.count / width)
        group, member = np.divmod(np.arange(len(members)), size)
        self.places = (group * row_length + member * lasers.count)[:, None] + range(lasers.count)
        self.lanes = int(group[-1] + 1) * row_length
        vectors = self.lanes // width
        self.state, constants = _vectors(members, self.places, self.lanes, width, 3)

        slots = math.ceil(lasers.delay_steps) + rk4_network.STRETCH + rk4_network.MARGIN
        ring = 2 * slots * row_length
        # A feed may reach up to a vector past its row, where its κ is zero.
        self.line = aligned_zeros(width + int(group[-1] + 1) * ring + width)
        ring_of, lane = np.divmod(np.arange(0, self.lanes, width), row_length)
        homes = width + ring_of * ring + lane

        senders, receivers = self.places[:, links[:, 0]], self.places[:, links[:, 1]]
        spans = np.stack([receivers // width, senders - receivers], axis=-1)
        feeds, feed_of = np.unique(spans.reshape(-1, 2), axis=0, return_inverse=True)
        kappa = aligned_zeros(len(feeds), width)
        self._kappa = kappa.reshape(-1)
        self._kappa_places = feed_of.reshape(receivers.shape) * width + receivers % width
        self.partners = np.arange(self.lanes)
        self.partners[senders] = receivers
        self._layout = (
            width_of(width),
            _together(vectors),
            self.state,
            constants,
            self.line,
            slots,
            row_length,
            homes,
            np.searchsorted(feeds[:, 0], np.arange(vectors + 1)),
            homes[feeds[:, 0]] + feeds[:, 1],
            kappa,
            aligned_zeros(rk4.TOGETHER * rk4_network.RECEIVED + 1, width),
        )
        self.steps_per_call = max(1, Block.steps_per_call // (vectors + len(feeds) // 16))
        super().__init__(members, links, advance)

    def _integrate(self, *arguments: Any) -> None:
        rk4_network.integrate(*self._layout, *arguments)
