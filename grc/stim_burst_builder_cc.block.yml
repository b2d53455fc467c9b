id: stim_burst_builder_cc
label: STIM Burst Builder
category: '[STIM]/Packets/Stages'
flags: [python]

parameters:
-   id: fmt
    label: Packet Format
    dtype: raw
    default: stim.PacketFormat()

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.burst_builder_cc(${fmt})

documentation: |-
    Puts preamble, training, header and pilots around the frames of each packet. It goes between
    STIM CPSC Framer and STIM Pulse Shaper.

    The settings are fixed while the flowgraph runs.

file_format: 1
