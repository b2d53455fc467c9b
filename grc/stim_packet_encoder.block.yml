id: stim_packet_encoder
label: STIM Packet Encoder
category: '[STIM]/Packets/Stages'
flags: [python]

parameters:
-   id: fmt
    label: Packet Format
    dtype: raw
    default: stim.PacketFormat()
-   id: max_queue
    label: Max Queued PDUs
    dtype: int
    default: '16384'
    hide: part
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
    dtype: byte

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }
- ${ 'Set Max Queued PDUs to 1 or more.' and max_queue >= 1 }
- ${ 'Set Byte Stream Packet Size to between 0 and 4096.' and 0 <= stream <= 4096 }
- ${ 'Set Message Sources to 0 or more.' and n_sources >= 0 }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.packet_encoder(${fmt}, ${max_queue}, ${stream}, ${n_sources})

documentation: |-
    Adds CRC-32, FEC and scrambling to PDUs of 1 to 4096 bytes, and gives whole frames of bits
    for STIM Mapper. A bad PDU, or one that finds the queue full, is dropped and logged.

    A Byte Stream Packet Size above 0 adds an input of bytes, such as from a File Source, which
    is sent in packets of that size. That input waits for the transmitter, so nothing is dropped.

    Message Sources is the number of blocks that send it PDUs. Once that many have ended, this block
    ends too, so that a finite flowgraph can end. With 0 it never ends by itself.

    The settings are fixed while the flowgraph runs.

file_format: 1
