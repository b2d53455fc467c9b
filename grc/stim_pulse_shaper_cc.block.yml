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
-   id: vector
    label: Transmit Antenna Ports
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One for Each, One Vector]
    hide: ${ 'part' if split == 'True' else 'all' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ fmt.scheme.n_tx if split == 'True' and vector != 'True' else 1 }
    vlen: ${ fmt.scheme.n_tx if split == 'True' and vector == 'True' else 1 }

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }
- ${ 'Set Stream per Antenna to Yes, since this pulse cannot pass through a switch.' and
    (fmt.switchable or split == 'True') }

templates:
    imports: from gnuradio import stim
    make: |-
        ${'stim._grc.vector_output(' if vector == 'True' else ''}\
        stim.pulse_shaper_cc(${fmt}, ${split})\
        ${')' if vector == 'True' else ''}

documentation: |-
    Turns symbols into the samples of one RF chain.

    Stream per Antenna shapes after the switch instead. The root raised cosine pulse has only
    that form.

    With One Vector, the transmit antennas share one output port, so the wiring fits any number
    of them.

    The settings are fixed while the flowgraph runs.

file_format: 1
