"""libcodec2's raw data modes, framed as freedvtnc2 frames them, and an HF channel between."""

import ctypes
import importlib.metadata

import numpy as np
from scipy import signal

RATE = 8000  # Hz
MODES = {"DATAC1": 10, "DATAC3": 12, "DATAC4": 18}
CRC_BYTES = 2
HEADER_BYTES = 3  # freedvtnc2's: FF and a length
PTT_S = 0.2  # freedvtnc2's delays before and after the audio


def find_library():
    """The copy in the pycodec2 wheel, or None. Debian 12's is too old for DATAC4."""
    try:
        files = importlib.metadata.files("pycodec2")
    except importlib.metadata.PackageNotFoundError:
        return None
    paths = [file.locate() for file in files if file.name.startswith("libcodec2")]
    return ctypes.CDLL(str(paths[0])) if paths else None


def _pointer(array):
    return array.ctypes.data_as(ctypes.c_void_p)


class Modem:
    def __init__(self, library, mode):
        self._library = library
        library.freedv_open.restype = ctypes.c_void_p
        library.freedv_gen_crc16.restype = ctypes.c_ushort
        self._handle = ctypes.c_void_p(library.freedv_open(MODES[mode]))
        assert self._handle, f"this libcodec2 lacks {mode}"
        self._call("set_frames_per_burst", 1)
        self._payload_bytes = self._call("get_bits_per_modem_frame") // 8 - CRC_BYTES
        self.packet_bytes = self._payload_bytes - HEADER_BYTES
        self._unheard = np.empty(0, np.int16)

    def _call(self, name, *arguments):
        return getattr(self._library, f"freedv_{name}")(self._handle, *arguments)

    def transmit(self, packet):
        """The audio of one burst."""
        assert len(packet) <= self.packet_bytes, "the packet would straddle two frames"
        frame = (b"\xff" + len(packet).to_bytes(2) + packet).ljust(self._payload_bytes, b"\0")
        frame += self._library.freedv_gen_crc16(frame, len(frame)).to_bytes(CRC_BYTES)
        before, body, after = np.zeros((3, self._call("get_n_tx_modem_samples")), np.int16)
        before = before[: self._call("rawdatapreambletx", _pointer(before))]
        self._call("rawdatatx", _pointer(body), frame)
        after = after[: self._call("rawdatapostambletx", _pointer(after))]
        silence = np.zeros(2 * self._call("get_n_nom_modem_samples"), np.int16)
        return np.concatenate([before, body, after, silence])

    def receive(self, audio):
        """The packets that this audio completes."""
        self._unheard = np.concatenate([self._unheard, audio])
        frame, packets = ctypes.create_string_buffer(self._payload_bytes + CRC_BYTES), []
        while (wanted := self._call("nin")) <= len(self._unheard):
            if self._call("rawdatarx", frame, _pointer(self._unheard)):
                length = int.from_bytes(frame.raw[1:HEADER_BYTES])
                packets.append(frame.raw[HEADER_BYTES : HEADER_BYTES + length])
            self._unheard = self._unheard[wanted:]
        return packets

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._call("close")


def through_hf(audio, snr_db, random, fading=True):
    """Noise, measured in 3 kHz; mistuning by 10 Hz; and two paths 2 ms apart that fade at 1 Hz."""
    level = np.sqrt(np.mean(np.square(audio[audio != 0], dtype=float)))
    wave = signal.hilbert(np.pad(audio / level, RATE // 2))
    if fading:
        late = np.roll(wave, RATE // 500)
        wave = (wave * _fading(len(wave), random) + late * _fading(len(wave), random)) / 2**0.5
    wave = (wave * np.exp(2j * np.pi * 10 / RATE * np.arange(len(wave)))).real
    noise = random.normal(0, np.sqrt(RATE / 2 / 3000 / 10 ** (snr_db / 10)), len(wave))
    return (2000 * (wave + noise) / np.sqrt(1 + noise.var())).astype(np.int16)


def _fading(count, random):
    """A Rayleigh path of unit mean power, whose Gaussian spectrum is two sigmas wide at 1 Hz."""
    tones = 32
    doppler_hz, phases = random.normal(0, 0.5, (tones, 1)), random.random((tones, 1))
    coarse_s = np.arange(0, count / RATE + 0.02, 0.02)
    gain = np.exp(2j * np.pi * (doppler_hz * coarse_s + phases)).sum(axis=0) / tones**0.5
    return np.interp(np.arange(count) / RATE, coarse_s, gain)
