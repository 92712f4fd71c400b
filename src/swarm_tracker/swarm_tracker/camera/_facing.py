"""Which way round robots face, from any lopsided pattern on their tops."""

import cv2
import numpy as np

from swarm_core.data import Array

_TURNS = 48
_RAYS = np.exp(2j * np.pi * np.arange(_TURNS) / _TURNS)
_RINGS = np.array([0.25, 0.4, 0.55, 0.7])  # radii; further out, a centre that is slightly off shows
_ALIKE = 0.6  # correlation with the taught pattern
_MARGIN = 0.2  # by which that must beat any turn more than 45 degrees away
_LEAST_PATTERN = 5.0  # levels; less is noise


class Facing:
    """It learns the pattern from ``picture``, in which ``centres`` face ``fronts``, [N, 2] px each."""

    def __init__(self, picture: Array, centres: Array, fronts: Array, radius_px: float) -> None:
        angles = np.angle((fronts - centres) @ (1, 1j))
        spectra = _spectra(picture, centres, radius_px)
        turned = spectra * np.exp(1j * angles[:, None] * np.arange(spectra.shape[-1]))[:, None]
        self._pattern = turned.mean(axis=0)

    def fronts(self, picture: Array, centres: Array, radius_px: float) -> Array:
        """[N, 2] points ahead of ``centres``. Where the picture leaves doubt, the centre itself."""
        if not len(centres):
            return centres
        spectra = _spectra(picture, centres, radius_px)
        own = _size(spectra)
        fits = np.fft.irfft((spectra * self._pattern.conj()).sum(axis=1), 8 * _TURNS) * 8
        fits /= (own * _size(self._pattern))[:, None] + 1e-9
        turns = np.exp(2j * np.pi * np.arange(fits.shape[1]) / fits.shape[1])
        ahead = turns[fits.argmax(axis=1)]
        rival = np.where((turns / ahead[:, None]).real < np.cos(np.pi / 4), fits, -1).max(axis=1)
        sure = (fits.max(axis=1) > np.maximum(_ALIKE, rival + _MARGIN)) & (
            own > _LEAST_PATTERN * np.sqrt(len(self._pattern) * _TURNS)
        )
        return centres + sure[:, None] * radius_px / 2 * np.column_stack([ahead.real, ahead.imag])


def _spectra(picture: Array, centres: Array, radius_px: float) -> Array:
    """[N, rings times colours, harmonics] of what changes round each ring."""
    places = ((centres @ (1, 1j))[:, None, None] + radius_px * _RINGS[:, None] * _RAYS).reshape(
        len(centres), -1
    )
    x, y = places.real.astype(np.float32), places.imag.astype(np.float32)
    levels = cv2.remap(picture, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).astype(float)
    colours = np.broadcast_to(np.atleast_3d(levels), (*x.shape, 3)).transpose(0, 2, 1)
    spectra = np.fft.rfft(colours.reshape(len(centres), -1, _TURNS))
    spectra[..., [0, -1]] = 0
    return spectra


def _size(spectra: Array) -> Array:
    """The root of the sum of squares of the levels that these stand for."""
    return np.sqrt(2 / _TURNS * (np.abs(spectra) ** 2).sum(axis=(-2, -1)))
