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
    multiplicity: ${ 1 if vector == 'True' else fmt.scheme.n_tx }
    vlen: ${ fmt.scheme.n_tx if vector == 'True' else 1 }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }
- ${ 'Set Receive Antennas to between 1 and 16.' and 1 <= n_rx <= 16 }
- ${ 'Set Seed to 0 or more.' and seed >= 0 }
- ${ 'Set Delay to 0 or more.' and delay >= 0 }
- ${ 'Set Doppler to between 0 and 0.01 of the symbol rate.' and 0 <= doppler <= 0.01 }
- ${ 'Set Clock Offset to between -1000 and 1000 ppm.' and abs(clock_ppm) <= 1000 }
- ${ 'Set Switch Skew to between 0 and 1 symbol.' and 0 <= switch_skew <= 1 }

templates:
    imports: from gnuradio import stim
    make: |-
        ${'stim._grc.vector_input(' if vector == 'True' else ''}\
        stim.air_cc(${fmt}, ${n_rx}, ${snr_db}, ${seed}, taps=${taps},
            tap_spacing=${tap_spacing}, delay=${delay}, cfo=${cfo}, cfo_drift=${cfo_drift},
            clock_ppm=${clock_ppm}, doppler=${doppler}, dc=${dc}, isolation_db=${isolation_db},
            switch_skew=${switch_skew})\
        ${')' if vector == 'True' else ''}
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    A waveform channel between the transmit and the receive antennas. Like the air, it passes no
    tags.

    Taps is None for the paper's Rayleigh taps, drawn once; or an array [tap][rx][tx]; or the
    quoted path of a .npy file of snapshots, of which the seed picks one.

    Carrier Offset and Doppler are fractions of the symbol rate, and Carrier Drift is the
    offset's change in each symbol. The SNR is that after the matched filter.

    With One Vector, the transmit antennas share one input port, so the wiring fits any number
    of them.

    SNR can change while the flowgraph runs. The other settings are fixed.

file_format: 1
