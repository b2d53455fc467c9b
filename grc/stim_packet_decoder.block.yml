id: stim_packet_decoder
label: STIM Packet Decoder
category: '[STIM]/Packets/Stages'
flags: [python]

parameters:
-   id: fmt
    label: Packet Format
    dtype: raw
    default: stim.PacketFormat()

inputs:
-   domain: stream
    dtype: ${ 'byte' if fmt.fec == 'none' else 'float' }

outputs:
-   domain: message
    id: out
    optional: true
-   domain: message
    id: damaged
    optional: true

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.packet_decoder(${fmt})

documentation: |-
    Gives each burst's payload as a PDU on the port out, or on damaged if its CRC fails. With FEC it
    takes the output of STIM Soft Detector, and without it that of STIM Detector. It makes one pass,
    so STIM Packet Receiver decodes weaker signals.

    The settings are fixed while the flowgraph runs.

file_format: 1
