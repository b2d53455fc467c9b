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

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }
- ${ 'Set Max Queued PDUs to 1 or more.' and max_queue >= 1 }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.packet_encoder(${fmt}, ${max_queue})

documentation: |-
    Adds CRC-32, FEC and scrambling to PDUs of 1 to 4096 bytes, and gives whole frames of bits
    for STIM Mapper. A bad PDU, or one that finds the queue full, is dropped and logged.

    The settings are fixed while the flowgraph runs.

file_format: 1
