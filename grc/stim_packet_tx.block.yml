id: stim_packet_tx
label: STIM Packet Transmitter
category: '[STIM]/Packets'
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
-   id: max_queue
    label: Max Queued PDUs
    dtype: int
    default: '16384'
    hide: part
-   id: vector
    label: Transmit Antenna Ports
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One for Each, One Vector]
    hide: ${ 'part' if split == 'True' else 'all' }

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ fmt.scheme.n_tx if split == 'True' and vector != 'True' else 1 }
    vlen: ${ fmt.scheme.n_tx if split == 'True' and vector == 'True' else 1 }

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }
- ${ 'Set Stream per Antenna to Yes, since this pulse cannot pass through a switch.' and
    (fmt.switchable or split == 'True') }
- ${ 'Set Max Queued PDUs to 1 or more.' and max_queue >= 1 }

templates:
    imports: from gnuradio import stim
    make: |-
        ${'stim._grc.vector_output(' if vector == 'True' else ''}\
        stim.packet_tx(${fmt}, ${split}, ${max_queue})\
        ${", 'in')" if vector == 'True' else ''}

documentation: |-
    Turns PDUs of 1 to 4096 bytes into bursts for one RF chain, with antenna_switch and
    packet_len tags. A bad PDU, or one that finds the queue full, is dropped and logged.

    Stream per Antenna gives the signal after the switch instead. The root raised cosine pulse
    has only that form.

    With One Vector, the transmit antennas share one output port, so the wiring fits any number
    of them.

    The settings are fixed while the flowgraph runs.

file_format: 1
