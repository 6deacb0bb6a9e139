; Main loop: gathers a command, one byte a turn, so that samples never wait for one.

SYNC_BYTES      equ 2
HEADER_BYTES    equ 5
CRC_BYTES       equ 2

read_fifo macro file
        setf    FIFO_DATA_DIRECTION
        bcf     FIFO_READ_N
        nop                             ; the FT245 takes up to 50 ns to drive the bus
        movff   FIFO_DATA_IN, file
        bsf     FIFO_READ_N
        clrf    FIFO_DATA_DIRECTION
        endm

poll_host:
        btfss   FIFO_HAS_BYTE_N
        bra     take_host_byte
        btfss   PIR1, TMR1IF
        return
        ; The rest is overdue. Waiting on would swallow the start of the next command.
        movlw   SYNC_BYTES
        cpfslt  received
        bra     discard_command
        clrf    received
        return

take_host_byte:
        read_fifo received_byte
        clrf    TMR1L
        clrf    TMR1H
        bcf     PIR1, TMR1IF
        movlw   SYNC_BYTES
        subwf   received, W
        bnc     look_for_sync

        lfsr    2, command_code
        movff   received_byte, PLUSW2
        movf    received_byte, W
        crc_add receive_crc
        incf    received, F
        movlw   HEADER_BYTES
        subwf   received, W
        bnc     await_more
        movlw   LONGEST_ARGUMENT + 1
        cpfslt  command_length
        bra     discard_command
        movlw   HEADER_BYTES + CRC_BYTES
        addwf   command_length, W
        cpfseq  received
await_more:
        return

        movf    receive_crc, W          ; with its own CRC, a sound command's CRC is zero
        iorwf   receive_crc + 1, W
        bnz     discard_command
        clrf    received
        bra     answer_command

discard_command:
        count_up16 corrupt_commands
        clrf    received
        return

look_for_sync:
        compare received_byte, SYNC_SECOND
        bnz     look_for_first
        btfsc   received, 0
        incf    received, F
        crc_begin receive_crc
        return
look_for_first:
        clrf    received
        compare received_byte, SYNC_FIRST
        btfsc   STATUS, Z
        incf    received, F
        return
