id: stim_packet_probe
label: STIM Packet Probe
category: '[STIM]/Packets'
flags: [python]

inputs:
-   domain: message
    id: in
-   domain: message
    id: damaged
    optional: true

outputs:
-   domain: message
    id: channel
    optional: true

templates:
    imports: from gnuradio import stim
    make: |-
        stim.packet_probe()

documentation: |-
    Watches a receiver's PDUs, for displays. A Function Probe on summary gives the packet
    counts, the SNR and the carrier offset as text.

    For each packet, channel gives the magnitudes of the taps, [tap][rx][tx], for a QT GUI Time
    Sink of type Float Message.

file_format: 1
