"""Prices for the user's rows, which move after each schedule towards meeting the rows."""

from collections import deque

import numpy as np

from oas.methods.own.pricing import Pricing
from oas.model.schedule import Sequences
from oas.model.shop import Shop

# A price rises by a factor where its row is broken, and falls where it is met. The logarithm of
# that is this at first and at least, and grows by the third. It is halved on turning back and once
# more, since the right price then lies between the last two.
FIRST_PACE, LEAST_PACE, QUICKER = 0.4, 0.07, 1.3
# The least price of a broken row, as a share of the stake.
LEAST_PRICE = 0.02
# So many of the latest schedules are kept.
REMEMBERED = 12


class Tariff:
    """The present `prices`, the pace at which each moves, and the schedules lately `seen`."""

    def __init__(self, pricing: Pricing, stake: float, prices: np.ndarray) -> None:
        self.pricing, self.prices = pricing, prices
        self._least, self._pace = LEAST_PRICE * stake, np.zeros(len(prices))
        self.seen: deque[Sequences] = deque(maxlen=REMEMBERED)
        self._has_turned = np.zeros(len(prices), bool)

    def shop(self) -> Shop:
        """Return the shop at the present prices."""
        return self.pricing.shop(self.prices)

    def excess(self, sequences: Sequences) -> np.ndarray:
        """Return how far a schedule breaks each row, with the variables as the prices set them."""
        return self.pricing.used_by(sequences) - self.pricing.response(self.prices)[1]

    def move(self, sequences: Sequences) -> None:
        """Follow a good schedule of the shop at the present prices."""
        self.seen.append(sequences)
        pricing, is_broken = self.pricing, self.excess(sequences) > 0
        # The rows that tie orders to the user's variables are too many to learn of in a few rounds.
        way = np.where(is_broken, 1, -1) * (pricing.plain | pricing.on_sequence)
        turns = way * self._pace < 0
        pace = np.abs(self._pace) * np.where(turns | self._has_turned, 0.5, QUICKER)
        self._has_turned = turns
        self._pace = way * np.where(self._pace == 0, FIRST_PACE, pace.clip(LEAST_PACE, 1))
        self.prices = np.maximum(self.prices * np.exp(self._pace), self._least * (way > 0))
