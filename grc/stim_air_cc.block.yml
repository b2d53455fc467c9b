id: stim_air_cc
label: STIM Simulated Air
category: '[STIM]/Packets'
flags: [python]

parameters:
-   id: fmt
    label: Packet Format
    dtype: raw
    default: stim.PacketFormat()
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: taps
    label: Taps
    dtype: raw
    default: None
    hide: part
-   id: tap_spacing
    label: Tap Spacing (symbols)
    dtype: real
    default: '1'
    hide: part
-   id: delay
    label: Delay (samples)
    dtype: real
    default: '0'
    hide: part
-   id: cfo
    label: Carrier Offset
    dtype: real
    default: '0'
    hide: part
-   id: cfo_drift
    label: Carrier Drift
    dtype: real
    default: '0'
    hide: part
-   id: clock_ppm
    label: Clock Offset (ppm)
    dtype: real
    default: '0'
    hide: part
-   id: doppler
    label: Doppler
    dtype: real
    default: '0'
    hide: part
-   id: dc
    label: DC
    dtype: real
    default: '0'
    hide: part
-   id: isolation_db
    label: Switch Isolation (dB)
    dtype: real
    default: float('inf')
    hide: part
-   id: switch_skew
    label: Switch Skew (symbols)
    dtype: real
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ fmt.scheme.n_tx }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

asserts:
- ${ hasattr(fmt, 'sps') }
- ${ 1 <= n_rx <= 16 }
- ${ seed >= 0 }
- ${ delay >= 0 }
- ${ 0 <= doppler <= 0.01 }
- ${ abs(clock_ppm) <= 1000 }
- ${ 0 <= switch_skew <= 1 }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.air_cc(${fmt}, ${n_rx}, ${snr_db}, ${seed}, taps=${taps},
            tap_spacing=${tap_spacing}, delay=${delay}, cfo=${cfo}, cfo_drift=${cfo_drift},
            clock_ppm=${clock_ppm}, doppler=${doppler}, dc=${dc}, isolation_db=${isolation_db},
            switch_skew=${switch_skew})
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    A waveform channel between the transmit and the receive antennas. Like the air, it passes no
    tags.

    Taps is None for the paper's Rayleigh taps, drawn once; or an array [tap][rx][tx]; or the
    quoted path of a .npy file of snapshots, of which the seed picks one.

    Carrier Offset and Doppler are fractions of the symbol rate, and Carrier Drift is the
    offset's change in each symbol. The SNR is that after the matched filter, and can change
    while running.

file_format: 1
