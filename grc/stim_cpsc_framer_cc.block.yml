id: stim_cpsc_framer_cc
label: STIM CPSC Framer
category: '[STIM]/Link'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: stim.Scheme()

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 'Type the ID of a STIM Scheme block into Scheme.' and hasattr(scheme, 'n_slots') }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.cpsc_framer_cc(${scheme})

documentation: |-
    Adds the cyclic prefix of L - 1 symbols to each frame, and to its antenna_switch tag. CPSC
    stands for cyclic-prefixed single carrier.

    The settings are fixed while the flowgraph runs.

file_format: 1
