; Main loop: frames go out through the FT245, which takes a byte as its write line falls.

; Sends W, and keeps it. A stalled host holds up the main loop here, and nothing else.
write_fifo macro
        local   wait, ready
        btfss   FIFO_HAS_ROOM_N
        bra     ready
wait:   feed_watchdog
        btfsc   FIFO_HAS_ROOM_N
        bra     wait
ready:  movwf   FIFO_DATA_OUT
        bsf     FIFO_WRITE
        bcf     FIFO_WRITE
        endm

send_literal macro value
        movlw   value
        rcall   send_checked
        endm

send_file macro file
        movf    file, W
        rcall   send_checked
        endm

; Begins a frame of the type in W.
send_header:
        movwf   send_left
        movlw   SYNC_FIRST
        rcall   send_unchecked
        movlw   SYNC_SECOND
        rcall   send_unchecked
        crc_begin send_crc
        movf    send_left, W
send_checked:
        write_fifo
        crc_add send_crc
        return

; Sends W bytes from FSR2. Nearly every byte goes this way, so it makes no calls.
send_from_memory:
        movwf   send_left
send_next:
        movf    POSTINC2, W
        write_fifo
        crc_add send_crc
        decfsz  send_left, F
        bra     send_next
        return

send_trailer:
        movf    send_crc, W
        rcall   send_unchecked
        movf    send_crc + 1, W
        rcall   send_unchecked
        movlw   FRAME_END
send_unchecked:
        write_fifo
        return

; The command has been obeyed, so its argument's place is free for a copy of what may change.
counter_then    equ command_argument
tallies_then    equ command_argument + 4
state_then      equ command_argument + 8
STATUS_BYTES    equ 20

; Answers the command.
send_status:
        hold_interrupts
        copy16  counter, counter_then
        copy16  counter + 2, counter_then + 2
        copy16  converter_errors, tallies_then
        copy16  frames_dropped, tallies_then + 2
        movff   state, state_then
        allow_interrupts

        movlw   TYPE_STATUS
        rcall   send_header
        lfsr    2, counter_then
        movlw   4
        rcall   send_from_memory
        send_literal PROTOCOL_VERSION
        send_file command_code
        send_file command_tag
        send_file result
        send_file state_then
        send_literal FIRMWARE_MAJOR
        send_literal FIRMWARE_MINOR
        send_literal FIRMWARE_PATCH
        send_file converter_id
        send_file converter_id + 1
        lfsr    2, tallies_then
        movlw   4
        rcall   send_from_memory
        send_file corrupt_commands
        send_file corrupt_commands + 1
        store   send_left, BODY_BYTES - STATUS_BYTES
send_padding:
        send_literal 0
        decfsz  send_left, F
        bra     send_padding
        bra     send_trailer
