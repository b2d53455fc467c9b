id: stim_channel_cc
label: STIM Fading Channel
category: '[STIM]/Link'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: stim.Scheme()
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '4'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '10'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: hold
    label: Hold (frames)
    dtype: int
    default: '1'
    hide: part
-   id: taps
    label: Taps
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ scheme.n_tx }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

asserts:
- ${ hasattr(scheme, 'n_slots') }
- ${ 1 <= n_rx <= 16 }
- ${ hold >= 0 }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.channel_cc(${scheme}, ${n_rx}, ${snr_db}, ${seed}, ${hold}, ${taps})
    callbacks:
    - set_snr_db(${snr_db})
    - set_hold(${hold})
    - set_taps(${taps})

documentation: |-
    The paper's channel, at one sample a symbol: Rayleigh taps of power e^-l, and noise. It tags
    the true channel (csi) and the noise variance (noise_var) for the detector.

    The taps are drawn again every Hold frames; 0 draws them once. Taps, of shape (L, receive
    antennas, transmit antennas), are used instead of drawn ones.

    The SNR is the mean received power per antenna and slot, over the noise variance.

file_format: 1
