; The ring of frames between the interrupt, which fills it, and the main loop, which sends it.
; Each holds its own counter, so frames dropped while the ring is full leave an exact gap.

; Moves a pointer from the end of the ring to its start.
wrap    macro   pointer, low_byte, high_byte
        local   within
        compare low_byte, low(queue_end)
        bnz     within
        compare high_byte, high(queue_end)
        bnz     within
        lfsr    pointer, queue
within:
        endm

; Interrupt: completes the sample at FSR0 with its label.
queue_sample:
        btfss   state, STREAMING
        bra     begin_frame
        movff   label, POSTINC0
        movlw   0
        incf    counter + 3, F
        addwfc  counter + 2, F
        addwfc  counter + 1, F
        addwfc  counter, F
        decfsz  frame_left, F
        return

        compare frames_queued, QUEUE_FRAMES - 1
        bz      drop_frame
        incf    frames_queued, F
        wrap    0, FSR0L, FSR0H
        movff   FSR0H, frame_start
        movff   FSR0L, frame_start + 1
        bra     begin_frame
drop_frame:
        count_up16 frames_dropped
begin_frame:
        movff   frame_start, FSR0H
        movff   frame_start + 1, FSR0L
        movff   counter, POSTINC0
        movff   counter + 1, POSTINC0
        movff   counter + 2, POSTINC0
        movff   counter + 3, POSTINC0
        store   frame_left, FRAME_SAMPLES
        return

; Main loop, with interrupts held.
empty_queue:
        clrf    frames_queued
        store16 frame_start, queue
        store16 oldest_frame, queue
        bra     begin_frame

; Main loop: sends the oldest frame.
send_samples:
        movlw   TYPE_SAMPLES
        rcall   send_header
        movff   oldest_frame, FSR2H
        movff   oldest_frame + 1, FSR2L
        movlw   BODY_BYTES
        rcall   send_from_memory
        wrap    2, FSR2L, FSR2H
        movff   FSR2H, oldest_frame
        movff   FSR2L, oldest_frame + 1
        decf    frames_queued, F
        bra     send_trailer
