(* How the devices pass time. None computes in every scan: each works out when its next event is due and waits for
   it, so a machine in which nothing moves costs nothing. Names that start with two underscores are no tags. *)

(* Says when a model must be brought up to date, and by how much. *)
FUNCTION_BLOCK SIM_CLOCK
VAR_INPUT
    changed : BOOL;             (* Something that the model depends on has changed *)
    wait : TIME := T#1000d;     (* From the last update to the next *)
END_VAR
VAR_OUTPUT
    due : BOOL;                 (* Update now; also true in the first call *)
    seconds : LREAL;            (* Since the last update, less any time in STOP *)
END_VAR
VAR
    __timer : TON;
    __stopped : __HALTED_TIME;
    __started : BOOL;
END_VAR
    (* The timer never elapses. It serves as a stopwatch, which can be compared without keeping the unit awake. *)
    __timer(IN := TRUE, PT := T#1000d);
    due := changed OR NOT __started OR __HALTED() <> __stopped OR __timer.ET >= wait;
    IF due THEN
        (* In STOP no model meets its events, and the wires carry no flow, so that time must not count. *)
        seconds := TIME_TO_LREAL(__timer.ET - LIMIT(T#0s, __HALTED() - __stopped, __timer.ET));
        __stopped := __HALTED();
        __timer(IN := FALSE);
        __timer(IN := TRUE);
        __started := TRUE;
        wait := T#1000d;
    END_IF;
END_FUNCTION_BLOCK

(* The time to cover a distance at a rate, or `longest` if that is shorter or the distance is never covered. *)
FUNCTION SIM_TIME_TO : TIME
VAR_INPUT
    distance : LREAL;
    rate : LREAL;
    longest : TIME;
END_VAR
    SIM_TIME_TO := longest;
    IF distance * rate > 0.0 THEN
        IF distance / rate > 1.0E-7 AND distance / rate < TIME_TO_LREAL(longest) THEN
            (* A hair early, so that rounding never costs a whole scan. *)
            SIM_TIME_TO := T#1s * (distance / rate - 1.0E-8);
        END_IF;
    END_IF;
END_FUNCTION

(* A quantity that moves toward a target at a steady rate. *)
FUNCTION_BLOCK SIM_RAMP
VAR_INPUT
    target : LREAL;
    rate : LREAL := 1.0;        (* Units a second *)
    initial : LREAL;            (* The value at the first call *)
    tick : TIME := T#250ms;     (* Between updates on the way *)
END_VAR
VAR_OUTPUT
    value : LREAL;
    moving : BOOL;
END_VAR
VAR
    __clock : SIM_CLOCK;
    __target, __rate : LREAL;
    __started : BOOL;
END_VAR
    __clock(changed := target <> __target OR rate <> __rate);
    IF __clock.due THEN
        IF NOT __started THEN
            value := initial;
        ELSIF moving THEN
            IF ABS(__target - value) <= __rate * (__clock.seconds + 1.0E-6) THEN
                value := __target;
            ELSIF __target > value THEN
                value := value + __rate * __clock.seconds;
            ELSE
                value := value - __rate * __clock.seconds;
            END_IF;
        END_IF;
        __started := TRUE;
        __target := target;
        __rate := rate;
        IF ABS(target - value) <= rate * 1.0E-6 THEN
            value := target;
        END_IF;
        moving := value <> target AND rate > 0.0;
        IF moving THEN
            __clock.wait := SIM_TIME_TO(ABS(target - value), rate, tick);
        END_IF;
    END_IF;
END_FUNCTION_BLOCK

(* Strokes a second for a device that takes `stroke` when healthy. *)
FUNCTION __SIM_PACE : LREAL
VAR_INPUT
    stroke : TIME;
    stuck, slow : BOOL;
END_VAR
    IF stuck THEN
        __SIM_PACE := 0.0;
    ELSIF stroke <= T#0s THEN
        __SIM_PACE := 1.0E9;
    ELSIF slow THEN
        __SIM_PACE := 0.25 / TIME_TO_LREAL(stroke);
    ELSE
        __SIM_PACE := 1.0 / TIME_TO_LREAL(stroke);
    END_IF;
END_FUNCTION

(* Counts how often a condition has become true, so that an abuse of one scan is not missed. *)
FUNCTION_BLOCK SIM_TALLY
VAR_INPUT
    condition : BOOL;
END_VAR
VAR_OUTPUT
    count : DINT;
END_VAR
VAR
    __before : BOOL;
END_VAR
    IF condition AND NOT __before THEN
        count := count + 1;
    END_IF;
    __before := condition;
END_FUNCTION_BLOCK
