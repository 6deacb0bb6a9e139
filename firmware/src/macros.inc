; Words that the instruction set lacks. Any of them may change W and the status flags.

store   macro   file, value
        movlw   value
        movwf   file
        endm

store16 macro   file, value
        store   file, high(value)
        store   file + 1, low(value)
        endm

copy16  macro   from, to
        movff   from, to
        movff   from + 1, to + 1
        endm

count_up16 macro file
        infsnz  file + 1, F
        incf    file, F
        endm

; Sets Z on reaching zero.
count_down16 macro file
        decf    file + 1, F
        btfss   STATUS, C
        decf    file, F
        movf    file, W
        iorwf   file + 1, W
        endm

; Sets Z if they are equal.
compare macro   file, value
        movlw   value
        xorwf   file, W
        endm

clear_variables macro
        local   next
        lfsr    2, 0
next:   clrf    POSTINC2
        compare FSR2L, variables_end
        bnz     next
        endm

; Whatever lies between these two delays a click, so it is kept to a few microseconds.
hold_interrupts macro
        bcf     INTCON, GIE
        endm

allow_interrupts macro
        bsf     INTCON, GIE
        endm

; Only the main loop feeds it, and only while interrupts can run: a reset follows if either stops.
feed_watchdog macro
        btfsc   INTCON, GIE
        clrwdt
        endm

; Timer 0 interrupts half a sample after the next one is due, unless that one comes.
expect_next_sample macro
        store   TMR0L, 256 - 1536 / 8
        endm

; Sets a line as the coming sample's label says, without a glitch.
drive_line macro latch, pin, flag
        btfsc   next_label, flag
        bsf     latch, pin
        btfss   next_label, flag
        bcf     latch, pin
        endm

crc_begin macro crc
        setf    crc
        setf    crc + 1
        endm

; Adds W to a CRC-16/CCITT. With x = high byte ^ W, and then x ^= x >> 4,
; the new CRC is low byte << 8 ^ x << 12 ^ x << 5 ^ x.
crc_add macro   crc
        xorwf   crc, F
        swapf   crc, W
        andlw   0x0F
        xorwf   crc, F                  ; x
        swapf   crc, W
        andlw   0xF0
        xorwf   crc + 1, F              ; takes x << 12
        swapf   crc, W
        rlncf   WREG, W                 ; both bytes of x << 5, rotated into one
        xorwf   crc + 1, F
        andlw   0xE0
        xorwf   crc + 1, F              ; keeps only the high one
        xorwf   crc, W
        movff   crc + 1, crc
        movwf   crc + 1
        endm

; Sets PLAYING or TESTING, unless the interrupt has just ended the stream.
begin_output macro output
        hold_interrupts
        btfsc   state, STREAMING
        bsf     state, output
        allow_interrupts
        endm
