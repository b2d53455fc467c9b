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
    category: Fading
    dtype: raw
    default: None
    hide: part
-   id: tap_spacing
    label: Tap Spacing (symbols)
    category: Fading
    dtype: real
    default: '1'
    hide: part
-   id: delay
    label: Delay (samples)
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: cfo
    label: Carrier Offset
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: cfo_drift
    label: Carrier Drift
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: clock_ppm
    label: Clock Offset (ppm)
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: doppler
    label: Doppler
    category: Fading
    dtype: real
    default: '0'
    hide: part
-   id: dc
    label: DC
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: isolation_db
    label: Switch Isolation (dB)
    category: Impairments
    dtype: real
    default: float('inf')
    hide: part
-   id: switch_skew
    label: Switch Skew (symbols)
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: profile
    label: Profile
    category: Fading
    dtype: enum
    default: 'None'
    options: ['None', "'tdl-a'", "'tdl-b'", "'tdl-c'", "'tdl-d'",
        "'tdl-e'", "'epa'", "'eva'", "'etu'"]
    option_labels: [The Paper's or Your Own, TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, EPA, EVA, ETU]
    hide: ${ 'part' if profile == 'None' else 'none' }
-   id: delay_spread
    label: Delay Spread (symbols)
    category: Fading
    dtype: real
    default: '0.1'
    hide: ${ 'part' if profile != 'None' else 'all' }
-   id: tap_powers
    label: Tap Powers (linear)
    category: Fading
    dtype: raw
    default: None
    hide: ${ 'part' if profile == 'None' else 'all' }
-   id: tap_delays
    label: Tap Delays (symbols)
    category: Fading
    dtype: raw
    default: None
    hide: ${ 'part' if profile == 'None' else 'all' }
-   id: rician_k
    label: Rician K (linear)
    category: Fading
    dtype: real
    default: '0'
    hide: ${ 'part' if profile == 'None' else 'all' }
-   id: tx_correlation
    label: Transmit Correlation
    category: Fading
    dtype: real
    default: '0'
    hide: part
-   id: rx_correlation
    label: Receive Correlation
    category: Fading
    dtype: real
    default: '0'
    hide: part
-   id: phase_noise
    label: Phase Noise Linewidth
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: iq_gain_db
    label: IQ Imbalance (dB)
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: iq_phase_deg
    label: IQ Imbalance (degrees)
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: compression_db
    label: Amplifier Compression (dB)
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: tone_db
    label: Tone Level (dB)
    category: Interference
    dtype: raw
    default: None
    hide: part
-   id: tone_freq
    label: Tone Frequency
    category: Interference
    dtype: real
    default: '0'
    hide: part
-   id: jammer_db
    label: Jammer Level (dB)
    category: Interference
    dtype: raw
    default: None
    hide: part
-   id: interferer
    label: Recording
    category: Interference
    dtype: file_open
    default: ''
    hide: part
-   id: interferer_db
    label: Recording Level (dB)
    category: Interference
    dtype: real
    default: '0'
    hide: part
-   id: interference_start
    label: Start (samples)
    category: Interference
    dtype: real
    default: '0'
    hide: part
-   id: interference_stop
    label: Stop (samples)
    category: Interference
    dtype: real
    default: float('inf')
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
- ${ 'Set Delay Spread to 0 or more.' and delay_spread >= 0 }
- ${ 'Set each Correlation to between 0 and 1.' and 0 <= min(tx_correlation, rx_correlation) and max(tx_correlation, rx_correlation) <= 1 }
- ${ 'Set Phase Noise Linewidth to between 0 and 1.' and 0 <= phase_noise <= 1 }
- ${ 'Set Amplifier Compression to between 0 and 40 dB.' and 0 <= compression_db <= 40 }
- ${ 'Set Taps to None to use a profile or Tap Delays.' and (taps is None or (profile == 'None' and tap_delays is None)) }
- ${ 'Set Tone Level too, or set Tone Frequency to 0.' and (tone_db is not None or tone_freq == 0) }
- ${ 'Set Stop to more than Start.' and interference_stop > interference_start }

templates:
    imports: from gnuradio import stim
    make: |-
        ${'stim._grc.vector_input(' if vector == 'True' else ''}\
        stim.air_cc(${fmt}, ${n_rx}, ${snr_db}, ${seed}, taps=${taps},
            tap_spacing=${tap_spacing}, delay=${delay}, cfo=${cfo}, cfo_drift=${cfo_drift},
            clock_ppm=${clock_ppm}, doppler=${doppler}, dc=${dc}, isolation_db=${isolation_db},
            switch_skew=${switch_skew}, phase_noise=${phase_noise}, iq_gain_db=${iq_gain_db},
            iq_phase_deg=${iq_phase_deg}, compression_db=${compression_db},
            fading=stim._air.grc_fading(${profile}, ${delay_spread}, ${tap_powers}, ${tap_delays},
                ${rician_k}, ${tx_correlation}, ${rx_correlation}),
            tone_db=${tone_db}, tone_freq=${tone_freq}, jammer_db=${jammer_db},
            interferer=${interferer} or None, interferer_db=${interferer_db},
            interference_start=${interference_start}, interference_stop=${interference_stop})\
        ${')' if vector == 'True' else ''}
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    A waveform channel between the transmit and the receive antennas. Like real air, it passes no
    tags. The SNR is that after the matched filter. Every frequency (Carrier Offset, Doppler, Phase
    Noise Linewidth, Tone Frequency) is a fraction of the symbol rate.

    Fading: by default the taps are the paper's Rayleigh taps, drawn once from the seed. Choose a
    3GPP profile, or list Tap Powers and Tap Delays of your own, such as [1, 0.4] and [0, 0.5].
    With a Doppler, every tap keeps fading. To use fixed gains instead, set Taps to an array
    [tap][rx][tx], or to the quoted path of a file of snapshots, of which the seed picks one.

    Impairments: Carrier Drift is the carrier offset's change in each symbol. Amplifier Compression
    is the gain that the transmit amplifier loses at a burst's peak level.

    Interference: a tone, a jammer (white noise) and a recording can each arrive from a direction
    of its own. Their levels are over the signal's mean power, and None leaves one out. Start and
    Stop count output samples.

    With One Vector, the transmit antennas share one input port, so the wiring fits any number
    of them.

    SNR can change while the flowgraph runs. The other settings are fixed.

file_format: 1
