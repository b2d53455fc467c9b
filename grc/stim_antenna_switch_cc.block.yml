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
    default: '0'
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

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ 1 if vector == 'True' else scheme.n_tx }
    vlen: ${ scheme.n_tx if vector == 'True' else 1 }

asserts:
- ${ 'Type the ID of a STIM Scheme block into Scheme.' and hasattr(scheme, 'n_slots') }
- ${ 'Set Samples per Symbol to between 1 and 1024, or to 0.' and 0 <= sps <= 1024 }

templates:
    imports: from gnuradio import stim
    make: |-
        ${'stim._grc.vector_output(' if vector == 'True' else ''}\
        stim.antenna_switch_cc(${scheme}, ${sps})\
        ${')' if vector == 'True' else ''}

documentation: |-
    A model of the RF switch. Each symbol goes to the output that its antenna_switch tag names,
    and the other outputs are zero.

    Samples per Symbol of 0 follows the blocks before this one: it is 1 after the framer, and the
    packet format's after a transmitter or pulse shaper. For a real switch, use STIM USRP
    Transmitter.

    With One Vector, the transmit antennas share one output port, so the wiring fits any number
    of them.

    The settings are fixed while the flowgraph runs.

file_format: 1
