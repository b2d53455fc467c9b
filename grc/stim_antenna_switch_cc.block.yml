id: stim_antenna_switch_cc
label: STIM Antenna Switch
category: '[STIM]/Link'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: stim.Scheme()
-   id: sps
    label: Samples per Symbol
    dtype: int
    default: '1'

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ scheme.n_tx }

asserts:
- ${ hasattr(scheme, 'n_slots') }
- ${ 1 <= sps <= 1024 }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.antenna_switch_cc(${scheme}, ${sps})

documentation: |-
    A model of the RF switch. Each symbol goes to the output that its antenna_switch tag names,
    and the other outputs are zero.

    Samples per Symbol is 1 after the framer, and the packet format's after a pulse shaper. For
    a real switch, use STIM USRP Transmitter.

file_format: 1
