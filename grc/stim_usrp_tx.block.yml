id: stim_usrp_tx
label: STIM USRP Transmitter
category: '[STIM]/USRP'
flags: [python]

parameters:
-   id: fmt
    label: Packet Format
    dtype: raw
    default: stim.PacketFormat()
-   id: mode
    label: Switch
    dtype: enum
    default: 'gpio'
    options: ['gpio', 'control', 'channels']
    option_labels: [GPIO Pins, Control Channel, Channel per Antenna]
-   id: bank
    label: GPIO Bank
    dtype: string
    default: FP0
    hide: ${ 'part' if mode == 'gpio' else 'all' }
-   id: pins
    label: Pins
    dtype: int_vector
    default: '[]'
    hide: ${ 'part' if mode == 'gpio' else 'all' }
-   id: coding
    label: Coding
    dtype: enum
    default: 'binary'
    options: ['binary', 'one_hot']
    option_labels: [Binary, One-Hot]
    hide: ${ 'all' if mode == 'channels' else 'part' }
-   id: active_low
    label: Active Low
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if mode == 'channels' else 'part' }
-   id: rf_delay
    label: RF Delay (s)
    dtype: real
    default: '0'
    hide: ${ 'all' if mode == 'channels' else 'none' }
-   id: lead
    label: Lead (s)
    dtype: real
    default: '0.1'
    hide: part
-   id: gap
    label: Gap (s)
    dtype: real
    default: '0'
    hide: part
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
-   id: lead_in
    label: Lead-In (s)
    dtype: real
    default: '50e-6'
    hide: part

inputs:
-   domain: message
    id: in
    optional: ${ stream > 0 }
-   domain: message
    id: async_msgs
    optional: true
-   label: bytes
    domain: stream
    dtype: byte
    hide: ${ not stream }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: "${ {'gpio': 1, 'control': 2, 'channels': fmt.scheme.n_tx}[mode] }"

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }
- ${ 'Set Switch to Channel per Antenna, since this pulse cannot pass through a switch.' and
    (fmt.switchable or mode == 'channels') }
- ${ 'Use another Switch. A control channel selects among 4 antennas, or 2 if One-Hot.' and
    (mode != 'control' or fmt.scheme.n_tx < (8 if coding == 'binary' else 4)) }
- ${ 'Set RF Delay to between -1 and 1 s.' and abs(rf_delay) <= 1 }
- ${ 'Set Lead to between 0.0001 and 60 s.' and 1e-4 <= lead <= 60 }
- ${ 'Set Gap to between 0 and 60 s.' and 0 <= gap <= 60 }
- ${ 'Set Lead-In to between 0 and 1 s.' and 0 <= lead_in <= 1 }
- ${ 'Set Max Queued PDUs to 1 or more.' and max_queue >= 1 }
- ${ 'Set Byte Stream Packet Size to between 0 and 4096.' and 0 <= stream <= 4096 }
- ${ 'Set Message Sources to 0 or more.' and n_sources >= 0 }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.usrp_tx(${fmt}, '${mode}', bank=${bank}, pins=${pins}, coding='${coding}',
            active_low=${active_low}, rf_delay=${rf_delay}, lead=${lead}, gap=${gap},
            lead_in=${lead_in},
            max_queue=${max_queue}, stream=${stream}, n_sources=${n_sources})
    callbacks:
    - set_rf_delay(${rf_delay})

documentation: |-
    The whole transmitter, from PDUs to a USRP Sink. To receive, connect a USRP Source to STIM
    Packet Receiver.

    Give the sink as many channels as this block has outputs, and set its Sync to No Sync. Its
    TSB tag name may be packet_len or empty. Connect the sink's async_msgs to this block's to
    count late bursts, underflows and sequence errors.

    On a cable, use at least 40 dB of attenuation, and start at a transmit gain of 0.

    GPIO Pins sends timed writes to an RF switch, at no more than about 1,000 symbols a second
    on a B2xx and 10,000 on an X3xx. Control Channel puts the select lines on I and Q of a
    second, DC-coupled channel; on a B210 it keys one line on the carrier, for an envelope
    detector. Channel per Antenna needs no switch.

    Lead is how far ahead of the device's clock a burst is timed when the radio has been idle.
    Lead-In is a stretch of zeros before each burst, while the transmitter turns on.

    Empty Pins are from pin 0 up. `gr_stim calibrate` measures the RF Delay. No real radio has
    run this block.

    A Byte Stream Packet Size above 0 adds an input of bytes, such as from a File Source, which
    is sent in packets of that size. That input waits for the transmitter, so nothing is dropped.

    Message Sources is the number of blocks that send it PDUs. Once that many have ended, this block
    ends too, so that a finite flowgraph can end. With 0 it never ends by itself.

    RF Delay can change while the flowgraph runs. The other settings are fixed.

file_format: 1
