id: stim_mapper_bc
label: STIM Mapper
category: '[STIM]/Link'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: stim.Scheme()

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 'Type the ID of a STIM Scheme block into Scheme.' and hasattr(scheme, 'n_slots') }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.mapper_bc(${scheme})

documentation: |-
    Maps bits, one in each byte, to the symbols of the one RF chain. A silent slot is zero. Each frame
    has an antenna_switch tag with the antenna of each slot.

    The settings are fixed while the flowgraph runs.

file_format: 1
