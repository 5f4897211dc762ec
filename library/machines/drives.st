(* What moves things: cylinders, motors and axes. *)

(* A pneumatic cylinder with its valve and both end switches. *)
FUNCTION_BLOCK SIM_CYLINDER
VAR_INPUT
    extend : BOOL;
    retract : BOOL;             (* The second solenoid, if the valve is bistable *)
    bistable : BOOL;            (* Otherwise a spring retracts it *)
    extend_time : TIME := T#1s;
    retract_time : TIME := T#1s;
    tick : TIME := T#100ms;     (* Between updates of the position *)
    stuck : BOOL;               (* Failure: it stays where it is *)
    slow : BOOL;                (* Failure: a stroke takes four times as long *)
    leaking : BOOL;             (* Failure: it sags to nine tenths of its stroke *)
END_VAR
VAR_OUTPUT
    position : LREAL;           (* 0 retracted, 1 extended *)
    extended : BOOL;
    retracted : BOOL;
    abuse : BOOL;               (* Both solenoids are on *)
    abuses : DINT;
END_VAR
VAR
    __rod : SIM_RAMP;
    __abuses : SIM_TALLY;
    __out : BOOL;
END_VAR
    abuse := extend AND retract;
    __abuses(condition := abuse, count => abuses);
    IF NOT bistable OR extend <> retract THEN
        __out := extend;
    END_IF;
    __rod(target := SEL(__out, 0.0, SEL(leaking, 1.0, 0.9)),
          rate := __SIM_PACE(SEL(__out, retract_time, extend_time), stuck, slow),
          tick := tick, value => position);
    extended := position >= 1.0 AND NOT __rod.moving;
    retracted := position <= 0.0 AND NOT __rod.moving;
END_FUNCTION_BLOCK

(* A motor with a contactor for each direction and a thermal overload relay. *)
FUNCTION_BLOCK SIM_MOTOR
VAR_INPUT
    forward : BOOL;             (* The coil of the forward contactor *)
    reverse : BOOL;             (* The coil of the reverse contactor *)
    reset : BOOL;               (* The overload relay's reset button *)
    load : LREAL := 1.0;        (* The current, as a multiple of the rated one *)
    run_up : TIME;              (* From rest to full speed, and back *)
    trip_time : TIME := T#5s;   (* How long the relay bears more than 1.2 times the rated current *)
    stuck : BOOL;               (* Failure: the rotor is blocked, so the relay will trip *)
    slow : BOOL;                (* Failure: it reaches a quarter of its speed *)
    welded : BOOL;              (* Failure: a contactor that has closed stays closed *)
END_VAR
VAR_OUTPUT
    speed : LREAL;              (* From -1 to 1 *)
    running : BOOL;             (* The shaft turns *)
    forward_closed : BOOL;      (* Auxiliary contact *)
    reverse_closed : BOOL;      (* Auxiliary contact *)
    tripped : BOOL;             (* The overload relay's contact *)
    abuse : BOOL;               (* Both contactors are closed: a short circuit *)
    abuses : DINT;
END_VAR
VAR
    __shaft : SIM_RAMP;
    __heat : TON;
    __abuses : SIM_TALLY;
END_VAR
VAR_TEMP
    fed : BOOL;
    target : LREAL;
END_VAR
    IF reset THEN
        tripped := FALSE;
    END_IF;
    __heat(IN := forward_closed <> reverse_closed AND NOT tripped AND (stuck OR load > 1.2), PT := trip_time);
    tripped := tripped OR __heat.Q;
    (* The relay's contact is in the coil circuit, so it can't open a welded contactor. *)
    forward_closed := (forward AND NOT tripped) OR (forward_closed AND welded);
    reverse_closed := (reverse AND NOT tripped) OR (reverse_closed AND welded);
    fed := forward_closed <> reverse_closed;
    __heat(IN := fed AND NOT tripped AND (stuck OR load > 1.2));
    abuse := forward_closed AND reverse_closed;
    __abuses(condition := abuse, count => abuses);

    target := 0.0;
    IF fed AND NOT stuck THEN
        target := SEL(forward_closed, -1.0, 1.0) * SEL(slow, 1.0, 0.25);
    END_IF;
    __shaft(target := target, rate := __SIM_PACE(SEL(stuck, run_up, T#0s), FALSE, FALSE), tick := T#100ms,
            value => speed);
    running := speed <> 0.0 OR __shaft.moving;
END_FUNCTION_BLOCK

(* A carriage, door or hoist that travels between two limit switches, with a buffer beyond each. *)
FUNCTION_BLOCK SIM_AXIS
VAR_INPUT
    drive : LREAL;              (* From -1 to 1, such as a motor's speed *)
    speed : LREAL := 0.25;      (* At full drive, m/s *)
    length : LREAL := 1.0;      (* Between the limit switches, m *)
    overtravel : LREAL := 0.05; (* From a limit switch to its buffer, m *)
    initial : LREAL;            (* The position at the first call, m *)
    cam : ARRAY[1..4] OF LREAL; (* The middles of further switches on the way, m *)
    cam_width : LREAL := 0.05;  (* m *)
    tick : TIME := T#250ms;     (* Between updates of the position *)
    stuck : BOOL;               (* Failure: it stays where it is *)
    slow : BOOL;                (* Failure: it moves at a quarter of its speed *)
    broken : BOOL;              (* Failure: no switch closes *)
END_VAR
VAR_OUTPUT
    position : LREAL;           (* From the low limit switch, m *)
    moving : BOOL;
    at_low : BOOL;
    at_high : BOOL;
    at_cam : ARRAY[1..4] OF BOOL;
    abuse : BOOL;               (* Driven against a buffer *)
    abuses : DINT;
END_VAR
VAR
    __clock : SIM_CLOCK;
    __abuses : SIM_TALLY;
    __velocity : LREAL;
    __started, __broken : BOOL;
END_VAR
VAR_TEMP
    i : INT;
    velocity, probe : LREAL;
END_VAR
    velocity := SEL(stuck, drive * speed * SEL(slow, 1.0, 0.25), 0.0);
    __clock(changed := velocity <> __velocity OR broken <> __broken);
    IF NOT __clock.due THEN
        RETURN;
    END_IF;
    position := LIMIT(-overtravel, SEL(__started, initial, position + __velocity * __clock.seconds), length + overtravel);
    __started := TRUE;
    __velocity := velocity;
    __broken := broken;

    (* On an edge, a switch reads as it will an instant later. *)
    probe := position + velocity * 1.0E-6;
    abuse := velocity <> 0.0 AND (probe < -overtravel OR probe > length + overtravel);
    __abuses(condition := abuse, count => abuses);
    moving := velocity <> 0.0 AND NOT abuse;
    at_low := probe <= SEL(moving, 1.0E-6, 0.0) AND NOT broken;
    at_high := probe >= length - SEL(moving, 1.0E-6, 0.0) AND NOT broken;
    FOR i := 1 TO 4 DO
        at_cam[i] := ABS(probe - cam[i]) <= cam_width / 2.0 + SEL(moving, 1.0E-6, 0.0) AND NOT broken;
    END_FOR;
    (* The next update is due at the nearest edge of a switch or buffer, or after a tick. *)
    IF moving THEN
        __clock.wait := SIM_TIME_TO(-position, velocity, tick);
        __clock.wait := SIM_TIME_TO(length - position, velocity, __clock.wait);
        __clock.wait := SIM_TIME_TO(-overtravel - position, velocity, __clock.wait);
        __clock.wait := SIM_TIME_TO(length + overtravel - position, velocity, __clock.wait);
        FOR i := 1 TO 4 DO
            __clock.wait := SIM_TIME_TO(cam[i] - cam_width / 2.0 - position, velocity, __clock.wait);
            __clock.wait := SIM_TIME_TO(cam[i] + cam_width / 2.0 - position, velocity, __clock.wait);
        END_FOR;
    END_IF;
END_FUNCTION_BLOCK
