; The click pattern: 16-bit words, played over and over.
;   0cnn nnnn  nnnn nnnn    a step of n samples, which opens with a click if c is set
;   1bbb bbbb  rrrr rrrr    the b steps before this word, r more times

; Interrupt: adds the pattern's flags to next_label.
plan_click:
        count_down16 step_left
        bz      next_word
        return
next_word:
        movf    pattern_end, W
        cpfseq  FSR1L
        bra     read_word
        lfsr    1, pattern
        bsf     next_label, FLAG_PROGRAMME_START
read_word:
        movff   POSTINC1, step_left
        movff   POSTINC1, step_left + 1
        btfsc   step_left, WORD_REPEATS
        bra     repeat_steps
        btfsc   step_left, WORD_CLICKS
        bsf     next_label, FLAG_CLICK
        bcf     step_left, WORD_CLICKS
        return

repeat_steps:
        movf    step_left + 1, W
        cpfslt  repeats_done
        bra     leave_repeat
        incf    repeats_done, F
        incf    step_left, W            ; back over the steps, and over this word
        addwf   WREG, W                 ; two bytes each; the repeat bit falls off the top
        subwf   FSR1L, F
        bra     read_word
leave_repeat:
        clrf    repeats_done
        bra     next_word

; Main loop: returns OBEYED in W if the command's argument is a pattern that is safe to play.
check_pattern:
        btfsc   command_length, 0
        retlw   BAD_ARGUMENT
        rrncf   command_length, W
        movwf   words_left
        lfsr    2, command_argument
begin_run:
        clrf    steps_in_run
check_word:
        decf    words_left, F
        btfss   STATUS, C
        retlw   OBEYED
        btfsc   INDF2, WORD_REPEATS
        bra     check_repeat
        movf    POSTINC2, W
        andlw   0x3F
        iorwf   POSTINC2, W
        bz      refuse_pattern          ; a step of no length
        incf    steps_in_run, F
        bra     check_word
check_repeat:
        movf    POSTINC2, W
        andlw   0x7F
        bz      refuse_pattern          ; repeats no steps
        subwf   steps_in_run, W
        bnc     refuse_pattern          ; reaches past the start, or past another repeat
        movf    POSTINC2, W
        bnz     begin_run
refuse_pattern:
        retlw   BAD_ARGUMENT

; Main loop: plays the checked argument from its start. An empty one only stops the clicks.
load_pattern:
        bcf     state, PLAYING          ; from here the interrupt leaves FSR1 alone
        rrncf   command_length, W
        bz      pattern_loaded
        movwf   words_left
        lfsr    1, pattern
        lfsr    2, command_argument
copy_word:
        movff   POSTINC2, POSTINC1
        movff   POSTINC2, POSTINC1
        decfsz  words_left, F
        bra     copy_word
        movff   FSR1L, pattern_end      ; as if the last step were just ending
        store16 step_left, 1
        clrf    repeats_done
        begin_output PLAYING
pattern_loaded:
        retlw   OBEYED
