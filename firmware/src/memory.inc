; All 1536 bytes of RAM. Numbers of several bytes lie high byte first, as on the wire.
;
; FSR0 is where the interrupt puts the next sample, FSR1 is its place in the click pattern,
; and FSR2 is the main loop's.

QUEUE_FRAMES    equ 17                  ; one being filled, the rest waiting for the host

        cblock  0
; Shared. The main loop holds interrupts off to touch more than one byte of these.
state
counter:4
converter_errors:2
frames_dropped:2
frames_queued
quiet_left:2                            ; samples until the host is taken for dead
test_left:2
pattern_end                             ; the low byte of an address

; The interrupt's
label                                   ; of the sample being read
next_label
sample_crc:2
converter_status
errors_in_a_row
frame_start:2                           ; of the frame being filled
frame_left                              ; samples that it still needs
step_left:2
repeats_done
external_level
external_blind                          ; samples until another edge counts

; The main loop's
oldest_frame:2
send_crc:2
send_left
receive_crc:2
received                                ; bytes of this command so far, with its sync
received_byte
corrupt_commands:2
result
converter_id:2
converter_command:2
converter_argument:2
converter_reply:2
words_left
steps_in_run
delay_left
variables_end:0

command_code
command_tag
command_length
command_argument:LONGEST_ARGUMENT + 2   ; and its CRC
queue:QUEUE_FRAMES * BODY_BYTES
queue_end:0
pattern:LONGEST_ARGUMENT
memory_end:0
        endc

        if memory_end > 0x600
        error   "out of RAM"
        endif
        if high(pattern) != high(memory_end)
        error   "the pattern must lie within one page, as only its low address byte is worked on"
        endif
        if command_argument + 16 > 0x80
        error   "variables, and the start of the argument, must lie in the access bank"
        endif
