; Main loop: what each command does. Each returns its result in W.

on_command macro wanted, handler
        compare command_code, wanted
        bz      handler
        endm

require_length macro bytes
        movlw   bytes
        cpfseq  command_length
        retlw   BAD_ARGUMENT
        endm

require_state macro needed
        btfss   state, needed
        retlw   NOT_NOW
        endm

answer_command:
        hold_interrupts
        store16 quiet_left, HOST_QUIET_SAMPLES
        allow_interrupts
        rcall   obey
        movwf   result
        bra     send_status

obey:
        on_command CODE_IDENTIFY, only_answer
        on_command CODE_KEEP_ALIVE, only_answer
        on_command CODE_START, start
        on_command CODE_STOP, stop
        on_command CODE_PLAY, play
        on_command CODE_CHECK_IMPEDANCE, check_impedance
        retlw   UNKNOWN_COMMAND

only_answer:
        require_length 0
        retlw   OBEYED

start:
        require_length 4
        require_state CONVERTER_READY
        hold_interrupts
        rcall   stop_streaming
        copy16  command_argument, counter
        copy16  command_argument + 2, counter + 2
        rcall   empty_queue
        btfsc   state, CONVERTER_READY
        bsf     state, STREAMING
        allow_interrupts
        retlw   OBEYED

stop:
        require_length 0
        hold_interrupts
        rcall   stop_streaming
        rcall   empty_queue
        allow_interrupts
        retlw   OBEYED

play:
        rcall   check_pattern
        tstfsz  WREG
        return
        require_state STREAMING
        bra     load_pattern

; A test under way is never lengthened.
check_impedance:
        require_length 0
        require_state STREAMING
        btfsc   state, TESTING
        retlw   NOT_NOW
        store16 test_left, IMPEDANCE_TEST_SAMPLES
        begin_output TESTING
        retlw   OBEYED
