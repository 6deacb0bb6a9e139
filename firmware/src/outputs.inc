; What reaches the patient: clicks and the test current. Each is planned one sample ahead,
; so that the interrupt can set both lines before it does anything else.

EXTERNAL_BLIND_SAMPLES equ 25           ; 5 ms: a pulse is one click, though it has two edges

; Interrupt: works out next_label.
plan_outputs:
        clrf    next_label
        count_down16 quiet_left
        bz      cancel_outputs
        btfsc   state, TESTING
        rcall   plan_test
        btfsc   state, PLAYING
        bra     plan_click
        return

plan_test:
        bsf     next_label, FLAG_IMPEDANCE_TEST
        count_down16 test_left
        btfsc   STATUS, Z
        bcf     state, TESTING
        return

; Interrupt, or with interrupts held. No further edge may come, so the lines drop at once.
stop_streaming:
        bcf     state, STREAMING
        clrf    next_label
        bcf     CLICK_LINE
        bcf     TEST_LINE
cancel_outputs:
        bcf     state, PLAYING
        bcf     state, TESTING
        return

; Interrupt: with no pattern playing, flags the sample that follows an edge of the generator.
; The capture flag catches a pulse that came and went between two samples.
mark_external_click:
        movlw   0
        btfsc   EXTERNAL_CLICK
        movlw   1
        xorwf   external_level, W       ; not zero if the level changed
        xorwf   external_level, F
        btfss   EXTERNAL_CLICK_EDGE
        bra     judge_external_edge
        bcf     EXTERNAL_CLICK_EDGE
        movlw   1
judge_external_edge:
        tstfsz  external_blind
        bra     stay_blind
        tstfsz  WREG
        btfsc   state, PLAYING
        return
        bsf     label, FLAG_CLICK
        store   external_blind, EXTERNAL_BLIND_SAMPLES
        return
stay_blind:
        decf    external_blind, F
        return
