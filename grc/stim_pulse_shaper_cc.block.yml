id: stim_pulse_shaper_cc
label: STIM Pulse Shaper
category: '[STIM]/Packets/Stages'
flags: [python]

parameters:
-   id: fmt
    label: Packet Format
    dtype: raw
    default: stim.PacketFormat()
-   id: split
    label: Stream per Antenna
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ fmt.scheme.n_tx if split == 'True' else 1 }

asserts:
- ${ hasattr(fmt, 'sps') }
- ${ fmt.switchable or split == 'True' }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.pulse_shaper_cc(${fmt}, ${split})

documentation: |-
    Turns symbols into the samples of one RF chain.

    Stream per Antenna shapes after the switch instead. The root raised cosine pulse has only
    that form.

file_format: 1
