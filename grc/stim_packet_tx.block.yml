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
-   id: stream
    label: Byte Stream Packet Size
    dtype: int
    default: '0'
    hide: part
-   id: n_sources
    label: Message Sources
    dtype: int
    default: '1'
    hide: part
-   id: fill
    label: Zeros When Idle
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: message
    id: in
    optional: ${ stream > 0 }
-   label: bytes
    domain: stream
    dtype: byte
    hide: ${ not stream }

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
- ${ 'Set Byte Stream Packet Size to between 0 and 4096.' and 0 <= stream <= 4096 }
- ${ 'Set Message Sources to 0 or more.' and n_sources >= 0 }

templates:
    imports: from gnuradio import stim
    make: |-
        ${'stim._grc.vector_output(' if vector == 'True' else ''}\
        stim.packet_tx(${fmt}, ${split}, ${max_queue}, ${stream}, ${fill}, ${n_sources})\
        ${", 'in')" if vector == 'True' else ''}

documentation: |-
    Turns PDUs of 1 to 4096 bytes into bursts for one RF chain, with antenna_switch and
    packet_len tags. A bad PDU, or one that finds the queue full, is dropped and logged.

    Stream per Antenna gives the signal after the switch instead. The root raised cosine pulse
    has only that form.

    With One Vector, the transmit antennas share one output port, so the wiring fits any number
    of them.

    A Byte Stream Packet Size above 0 adds an input of bytes, such as from a File Source, which
    is sent in packets of that size. That input waits for the transmitter, so nothing is dropped.

    Message Sources is the number of blocks that send it PDUs. Once that many have ended, this block
    ends too, so that a finite flowgraph can end. With 0 it never ends by itself.

    Zeros When Idle keeps the output going between bursts, for a sink that needs a steady stream.

    The settings are fixed while the flowgraph runs.

file_format: 1
