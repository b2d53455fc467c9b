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
    default: '2'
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
-   id: frames_per_tag
    label: Frames per Tag
    dtype: int
    default: '1'
    hide: part
-   id: vector
    label: Transmit Antenna Ports
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One for Each, One Vector]
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ 1 if vector == 'True' else scheme.n_tx }
    vlen: ${ scheme.n_tx if vector == 'True' else 1 }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

asserts:
- ${ 'Type the ID of a STIM Scheme block into Scheme.' and hasattr(scheme, 'n_slots') }
- ${ 'Set Receive Antennas to between 1 and 16.' and 1 <= n_rx <= 16 }
- ${ 'Set Hold to a number of frames, or to 0 to keep one channel.' and hold >= 0 }
- ${ 'Set Frames per Tag to 1 or more.' and frames_per_tag >= 1 }

templates:
    imports: from gnuradio import stim
    make: |-
        ${'stim._grc.vector_input(' if vector == 'True' else ''}\
        stim.channel_cc(${scheme}, ${n_rx}, ${snr_db}, ${seed}, ${hold}, ${taps},
            ${frames_per_tag})\
        ${')' if vector == 'True' else ''}
    callbacks:
    - set_snr_db(${snr_db})
    - set_hold(${hold})
    - set_taps(${taps})

documentation: |-
    The paper's channel, at one sample a symbol: Rayleigh taps of power e^-l, and noise. It tags
    the true channel (csi) and the noise variance (noise_var) for the detector.

    Random taps are drawn again every Hold frames; 0 draws them once. To use fixed ones instead, set
    Taps to an array of shape (L, receive antennas, transmit antennas).

    The SNR is the mean signal power at one receive antenna, silent slots counted, over the noise
    variance.

    Frames per Tag packs the channels of that many frames into one csi tag, and passes those
    frames together. That is several times faster when the channel changes every frame.

    With One Vector, the transmit antennas share one input port, so the wiring fits any number
    of them.

    SNR, Hold and Taps can change while the flowgraph runs. The other settings are fixed.

file_format: 1
