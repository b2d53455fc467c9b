# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP has a real radio's faults. Only gr-uhd's blocks and NumPy take part."""
import numpy as np
import pytest
from gnuradio import uhd
from radios import echo, open_sink, open_source, virtual

RATE = 200e3
N = 8000
FLAT = ("n_taps=1", "n_tx=1")


def ends(*arguments, rate=RATE, cpu_format="fc32"):
    address = virtual(*FLAT, *arguments)
    return (open_sink(address, rate=rate, cpu_format=cpu_format),
            open_source(address, rate=rate, cpu_format=cpu_format))


def tone(hertz, amplitude=0.5):
    return amplitude * np.exp(2j * np.pi * hertz / RATE * np.arange(N))


def db(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))


def frequency(samples):
    phases = np.unwrap(np.angle(samples))
    return np.polyfit(np.arange(len(samples)), phases, 1)[0] * RATE / (2 * np.pi)


@pytest.mark.parametrize("strict", [0, 1])
def test_gains_move_the_level_and_the_noise(strict):
    def levels(tx_step, rx_step):
        sink, source = ends(f"strict={strict}", "model=b210")
        sink.set_gain(sink.get_gain() + tx_step)
        source.set_gain(source.get_gain() + rx_step)
        return np.array([db(part) for part in echo(sink, source, tone(20e3))])

    usual = levels(0, 0)
    assert levels(6, 0) - usual == pytest.approx([0, 6], abs=0.2)
    assert levels(0, 6) - usual == pytest.approx([5.8, 6], abs=0.2)
    if strict:  # the noise that comes after the amplifier does not fall with the gain
        assert levels(0, -13) - usual == pytest.approx([-10.1, -13], abs=0.3)


def test_a_strict_device_has_the_snr_of_its_address_and_clips():
    snrs = [np.diff([db(part) for part in echo(*ends(f"strict={strict}"), tone(20e3))])
            for strict in (0, 1)]
    assert snrs[1] == pytest.approx(snrs[0], abs=0.2)
    sink, source = ends("strict=1", "model=b210")
    source.set_gain(70)
    _, burst = echo(sink, source, tone(20e3))
    assert np.abs(burst.real).max() == 1 and np.mean(np.abs(burst.real) > 0.98) > 0.5


def test_the_dc_notch_is_30_hz_on_each_side_of_the_lo():
    def gain(hertz, lo_offset=0, removal=True):
        sink, source = ends("strict=1", "snr=inf")
        sink.set_center_freq(1e9)
        source.set_center_freq(uhd.tune_request(1e9, lo_offset))
        source.set_auto_dc_offset(removal)
        return db(echo(sink, source, tone(hertz))[1][N // 2:])

    clear = gain(20e3)
    assert gain(30) - clear == pytest.approx(-3, abs=0.3)
    assert gain(0, removal=False) - clear == pytest.approx(0, abs=0.1)
    assert gain(0, lo_offset=2e6) - clear == pytest.approx(0, abs=0.1)


def test_an_x310_tunes_in_steps_and_the_difference_is_a_carrier_offset():
    sink, source = ends("strict=1", "snr=inf")
    step = 200e6 / 2 ** 24
    results = [sink.set_center_freq(2.4e9 + 3),
               source.set_center_freq(uhd.tune_request(2.4e9 + 9, 2e6))]
    assert [result.actual_dsp_freq / step % 1 for result in results] == pytest.approx([0, 0])
    offset = sink.get_center_freq() - source.get_center_freq()
    assert 0.5 < abs(offset) < 15
    _, burst = echo(sink, source, tone(5e3))
    assert frequency(burst[100:]) == pytest.approx(5e3 + offset, abs=0.05)


@pytest.mark.parametrize("arguments, asked, given", [
    ("model=x310,strict=1", 40e3, 200e6 / 1020), ("model=x310,strict=1", 3e6, 200e6 / 67),
    ("model=b210,strict=1", 4e3, 32.768e6 / 512), ("model=b210,strict=1", 3e6, 3e6),
    ("model=b210,strict=1,master_clock_rate=10e6", 3e6, 10e6 / 3), ("model=b210", 4e3, 4e3)])
def test_sample_rates_divide_the_master_clock(arguments, asked, given):
    assert open_sink(virtual(arguments), rate=asked).get_samp_rate() == pytest.approx(given)


@pytest.mark.parametrize("model, moved_to", [("b210", 900e6), ("x310", 2.4e9)])
def test_a_b210s_channels_share_their_lo(model, moved_to):
    sink = open_sink(virtual(f"model={model},strict=1"), 2)
    sink.set_center_freq(2.4e9, 0)
    sink.set_center_freq(900e6, 1)
    assert sink.get_center_freq(0) == pytest.approx(moved_to, abs=20)


def test_the_start_of_a_burst_is_lost_while_the_transmitter_turns_on():
    _, burst = echo(*ends("snr=inf", "turn_on=1e-3"), tone(20e3))
    assert np.flatnonzero(burst)[0] == pytest.approx(1e-3 * RATE, abs=1)


def test_sc16_carries_what_fc32_does():
    floats, shorts = (echo(*ends("snr=inf", cpu_format=name), tone(20e3, 0.2))[1]
                      for name in ("fc32", "sc16"))
    assert db(floats) > -30 and db(np.abs(floats[2:]) - np.abs(shorts[2:])) < -80


def test_the_address_sets_the_air_in_hertz():
    before, _ = echo(*ends("snr=60", "tone_db=0", "tone_freq=-12e3"), tone(0))
    assert frequency(before) == pytest.approx(-12e3, abs=1)
    (tone(7e3) * 1000).astype(np.complex64).view(np.float32).astype("<i2").tofile("other.ci16")
    before, _ = echo(*ends("snr=60", "interferer=other.ci16", "interference_start=0.02"), tone(0))
    assert frequency(before[4100:]) == pytest.approx(7e3, abs=1)
    assert db(before[:3900]) < db(before[4100:]) - 40
    # A Wiener phase of linewidth B moves by a variance of 2 pi B in each second.
    _, burst = echo(*ends("snr=inf", "phase_noise=5"), tone(0))
    assert np.var(np.angle(burst[66:] / burst[2:-64])) == pytest.approx(2 * np.pi * 5 * 64 / RATE,
                                                                        rel=0.35)
    _, burst = echo(*ends("snr=inf", "tap_delays=0:5", "tap_powers=0:-3"), np.eye(1, 100, 40)[0])
    assert np.diff(np.flatnonzero(np.abs(burst) > 1e-4)).tolist() == [5 * 4]


@pytest.mark.parametrize("argument, message", [
    ("profile=tdl-z", "tdl-a"), ("interferer=nowhere.cf32", "readable file"),
    ("tone_freq=5", "needs tone_db"), ("tap_delays=0:1,tap_powers=0", "as many items")])
def test_a_bad_air_is_named(argument, message):
    with pytest.raises(ValueError, match=message):
        open_sink(virtual(argument))
