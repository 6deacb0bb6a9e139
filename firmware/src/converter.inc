; The ADS131M02. Each exchange is four 24-bit words: status or reply, two channels, CRC.

READ_REGISTER   equ 0xA000
WRITE_REGISTER  equ 0x6000
ID_REGISTER     equ 0 << 7
MODE_REGISTER   equ 2 << 7
CLOCK_REGISTER  equ 3 << 7

TWO_CHANNEL_ID  equ 0x22
MODE_WANTED     equ 0x0110              ; 24-bit words; clears the flag that tells of a reset
CLOCK_WANTED    equ 0x030A              ; both channels, oversampled 512 times
STATUS_MASK     equ 0x07                ; the reset flag and the word length
STATUS_WANTED   equ 0x01
MOST_ERRORS     equ 50                  ; in a row, before the converter is set up afresh

; Leaves the byte in W. It polls SSPIF, because some revisions of the chip misreport BF.
await_byte macro
        local   wait
wait:   btfss   PIR1, SSPIF
        bra     wait
        bcf     PIR1, SSPIF
        movf    SSPBUF, W
        endm

; Takes one byte and starts the next, which shifts in while this one is worked on.
take_byte macro
        await_byte
        clrf    SSPBUF
        endm

ask_converter macro command, argument
        store16 converter_command, command
        store16 converter_argument, argument
        rcall   exchange_frame
        endm

; Interrupt: puts both channels at FSR0, and flags the sample if it cannot be trusted.
read_sample:
        bcf     CONVERTER_SELECT_N
        clrf    SSPBUF
        crc_begin sample_crc
        take_byte
        movwf   converter_status
        crc_add sample_crc
        take_byte
        crc_add sample_crc
        take_byte
        crc_add sample_crc
        variable bytes_read = 0
        while   bytes_read < 6
        take_byte
        movwf   POSTINC0
        crc_add sample_crc
bytes_read += 1
        endw
        take_byte
        xorwf   sample_crc, F
        take_byte
        xorwf   sample_crc + 1, F
        await_byte
        bsf     CONVERTER_SELECT_N

        movf    converter_status, W
        andlw   STATUS_MASK
        xorlw   STATUS_WANTED
        iorwf   sample_crc, W
        iorwf   sample_crc + 1, W
        bnz     distrust_sample
        clrf    errors_in_a_row
        return

distrust_sample:
        bsf     label, FLAG_CONVERTER_ERROR
        count_up16 converter_errors
        incf    errors_in_a_row, F
        movlw   MOST_ERRORS
        cpfslt  errors_in_a_row
        bra     give_up_converter
        return

; Interrupt. Time goes uncounted without a converter, so the stream must end rather than splice.
give_up_converter:
        bcf     INTCON, TMR0IE
        bcf     INTCON, TMR0IF
        bcf     DATA_READY_ENABLE
        bcf     state, CONVERTER_READY
        goto    stop_streaming

; Main loop: one attempt to reset the converter, set it up, check it and start sampling.
start_converter:
        bcf     CONVERTER_RESET_N
        rcall   pause                   ; any shorter than 2048 clocks would only synchronise it
        bsf     CONVERTER_RESET_N
        rcall   pause
        ; Each reply comes with the exchange after its command.
        ask_converter WRITE_REGISTER | MODE_REGISTER, MODE_WANTED
        ask_converter WRITE_REGISTER | CLOCK_REGISTER, CLOCK_WANTED
        ask_converter READ_REGISTER | ID_REGISTER, 0
        ask_converter READ_REGISTER | CLOCK_REGISTER, 0
        copy16  converter_reply, converter_id
        ask_converter 0, 0
        compare converter_id, TWO_CHANNEL_ID
        bnz     converter_not_started
        compare converter_reply, high(CLOCK_WANTED)
        bnz     converter_not_started
        compare converter_reply + 1, low(CLOCK_WANTED)
        bnz     converter_not_started

        rcall   pause                   ; its filter starts afresh at the new rate
        rcall   pause
        ; It holds two samples. Emptied just after an edge, it will give only fresh ones.
        bcf     DATA_READY_EDGE
        rcall   exchange_frame
        clrf    delay_left
await_edge:
        btfsc   DATA_READY_EDGE
        bra     begin_sampling
        rcall   twenty_cycles
        decfsz  delay_left, F
        bra     await_edge
converter_not_started:
        return

begin_sampling:
        expect_next_sample
        bcf     INTCON, TMR0IF
        bcf     DATA_READY_EDGE
        rcall   exchange_frame
        rcall   exchange_frame
        clrf    errors_in_a_row
        hold_interrupts
        bsf     state, CONVERTER_READY
        bsf     INTCON, TMR0IE
        bsf     DATA_READY_ENABLE
        allow_interrupts
        return

; Sends converter_command and converter_argument; keeps the first word in converter_reply.
exchange_frame:
        bcf     CONVERTER_SELECT_N
        movf    converter_command, W
        rcall   exchange_byte
        movwf   converter_reply
        movf    converter_command + 1, W
        rcall   exchange_byte
        movwf   converter_reply + 1
        rcall   exchange_zero
        movf    converter_argument, W
        rcall   exchange_byte
        movf    converter_argument + 1, W
        rcall   exchange_byte
        store   delay_left, 7
finish_frame:
        rcall   exchange_zero
        decfsz  delay_left, F
        bra     finish_frame
        bsf     CONVERTER_SELECT_N
        return

exchange_zero:
        movlw   0
exchange_byte:
        movwf   SSPBUF
        await_byte
        return

; Half a millisecond.
pause:
        store   delay_left, 112
keep_pausing:
        rcall   twenty_cycles
        decfsz  delay_left, F
        bra     keep_pausing
        return

twenty_cycles:
        movlw   5
keep_counting:
        decfsz  WREG, F
        bra     keep_counting
        nop
        return
