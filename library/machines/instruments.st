(* Sensors, signal conversion, and the person at the panel. *)

(* A platinum resistance thermometer, on the curve of IEC 60751. *)
FUNCTION_BLOCK SIM_PT100
VAR_INPUT
    temperature : LREAL;        (* °C *)
    lead_resistance : LREAL;    (* Added by a two-wire connection, ohm *)
    stuck : BOOL;               (* Failure: the reading stays as it is *)
    broken : BOOL;              (* Failure: an open circuit, 1 Mohm *)
    shorted : BOOL;             (* Failure: only the leads are measured *)
END_VAR
VAR_OUTPUT
    resistance : LREAL;         (* ohm *)
END_VAR
VAR_TEMP
    t, ratio : LREAL;
END_VAR
    IF broken THEN
        resistance := 1.0E6;
    ELSIF shorted THEN
        resistance := lead_resistance;
    ELSIF NOT stuck THEN
        t := temperature;
        ratio := 1.0 + 3.9083E-3 * t - 5.775E-7 * t * t;
        IF t < 0.0 THEN
            ratio := ratio - 4.183E-12 * (t - 100.0) * t * t * t;
        END_IF;
        resistance := 100.0 * ratio + lead_resistance;
    END_IF;
END_FUNCTION_BLOCK

(* A pressure switch, a thermostat or a level switch. *)
FUNCTION_BLOCK SIM_SWITCH
VAR_INPUT
    value : LREAL;
    setpoint : LREAL;           (* It closes at or above this *)
    hysteresis : LREAL;         (* And opens this far below *)
    stuck : BOOL;               (* Failure: the signal stays as it is *)
    broken : BOOL;              (* Failure: the signal is off *)
    shorted : BOOL;             (* Failure: the signal is on *)
END_VAR
VAR_OUTPUT
    signal : BOOL;
END_VAR
VAR
    __closed : BOOL;
END_VAR
    IF NOT stuck THEN
        __closed := value >= setpoint OR (__closed AND value > setpoint - hysteresis);
    END_IF;
    signal := (__closed OR shorted) AND NOT broken;
END_FUNCTION_BLOCK

(* The straight line through two points, such as from 4 to 20 mA onto a measuring range. *)
FUNCTION SIM_SCALE : LREAL
VAR_INPUT
    value, from_low, from_high, to_low, to_high : LREAL;
END_VAR
    SIM_SCALE := to_low + (value - from_low) * (to_high - to_low) / (from_high - from_low);
END_FUNCTION

(* A measurement as 4-20 mA, as 0-10 V, and as the count of an analogue input. *)
FUNCTION_BLOCK SIM_TRANSMITTER
VAR_INPUT
    value : LREAL;
    low : LREAL;                (* The value at 4 mA and 0 V *)
    high : LREAL := 100.0;      (* The value at 20 mA and 10 V *)
    full_scale : INT := 27648;  (* The count at 20 mA and 10 V *)
    drift : LREAL;              (* Failure: added to the value *)
    stuck : BOOL;               (* Failure: the signal stays as it is *)
    broken : BOOL;              (* Failure: a broken wire, 0 mA, 0 V and a count of -32768 *)
END_VAR
VAR_OUTPUT
    milliamps : LREAL;
    volts : LREAL;
    raw : INT;
END_VAR
VAR
    __share : LREAL;
END_VAR
    IF NOT stuck THEN
        (* NAMUR NE 43 keeps a healthy signal between 3.8 and 20.5 mA. *)
        __share := LIMIT(-0.0125, (value + drift - low) / (high - low), 1.03125);
    END_IF;
    IF broken THEN
        milliamps := 0.0;
        volts := 0.0;
        raw := -32768;
    ELSE
        milliamps := 4.0 + 16.0 * __share;
        volts := 10.0 * LIMIT(0.0, __share, 1.0);
        raw := LREAL_TO_INT(LIMIT(-32767.0, __share * INT_TO_LREAL(full_scale), 32767.0));
    END_IF;
END_FUNCTION_BLOCK

(* Random numbers that follow from the run's seed, the machine's name and `stream`. *)
FUNCTION_BLOCK SIM_NOISE
VAR_INPUT
    enable : BOOL := TRUE;
    amplitude : LREAL := 1.0;
    every : TIME := T#1s;       (* Between draws *)
    stream : DINT;              (* Give each instance in a machine its own *)
END_VAR
VAR_OUTPUT
    value : LREAL;              (* Evenly spread between -amplitude and amplitude; 0 while disabled *)
END_VAR
VAR
    __clock : SIM_CLOCK;
    __draws : ULINT;
    __enabled : BOOL;
END_VAR
VAR_TEMP
    z : LWORD;
END_VAR
    __clock(changed := enable <> __enabled);
    __enabled := enable;
    IF NOT enable THEN
        value := 0.0;
    ELSIF __clock.due THEN
        (* SplitMix64 *)
        __draws := __draws + 1;
        z := ULINT_TO_LWORD(LWORD_TO_ULINT(__SEED())
            + (DINT_TO_ULINT(stream) * 16#100000000 + __draws) * 16#9E3779B97F4A7C15);
        z := ULINT_TO_LWORD(LWORD_TO_ULINT(z XOR SHR(z, 30)) * 16#BF58476D1CE4E5B9);
        z := ULINT_TO_LWORD(LWORD_TO_ULINT(z XOR SHR(z, 27)) * 16#94D049BB133111EB);
        z := z XOR SHR(z, 31);
        value := amplitude * (ULINT_TO_LREAL(LWORD_TO_ULINT(SHR(z, 11))) / 4503599627370496.0 - 1.0);
        __clock.wait := every;
    END_IF;
END_FUNCTION_BLOCK

(* An electromechanical counter, which needs a pulse of some length. *)
FUNCTION_BLOCK SIM_COUNTER
VAR_INPUT
    pulse : BOOL;
    reset : BOOL;
    shortest : TIME := T#20ms;
    stuck : BOOL;               (* Failure: it doesn't count *)
END_VAR
VAR_OUTPUT
    count : DINT;
    abuses : DINT;              (* Pulses that were too short to count *)
END_VAR
VAR
    __coil : TON;
    __pulse, __counted : BOOL;
END_VAR
    __coil(IN := pulse OR __pulse, PT := shortest);
    IF __coil.Q AND NOT __counted THEN
        __counted := TRUE;
        count := count + SEL(stuck, 1, 0);
    END_IF;
    IF __pulse AND NOT pulse THEN
        abuses := abuses + SEL(__counted, 1, 0);
        __counted := FALSE;
        __coil(IN := FALSE);
    END_IF;
    __pulse := pulse;
    IF reset THEN
        count := 0;
    END_IF;
END_FUNCTION_BLOCK

(* One channel of the S5-100U's timer module: an output of the PLC starts it, and it answers on an input. *)
FUNCTION_BLOCK SIM_S5_TIMER
VAR_INPUT
    start : BOOL;
    setting : TIME := T#1s;     (* What the knob on the module is turned to *)
    stuck : BOOL;               (* Failure: the pulse doesn't end *)
    broken : BOOL;              (* Failure: there is no pulse *)
END_VAR
VAR_OUTPUT
    pulse : BOOL;
END_VAR
VAR
    __timer : TON;
END_VAR
    __timer(IN := start, PT := setting);
    pulse := start AND (stuck OR NOT __timer.Q) AND NOT broken;
END_FUNCTION_BLOCK

(* A person who presses a button when called, and again for as long as the call lasts. *)
FUNCTION_BLOCK SIM_OPERATOR
VAR_INPUT
    call : BOOL;                (* A lamp, a siren, or whatever else makes them act *)
    reaction : TIME := T#2s;
    hold : TIME := T#300ms;
    absent : BOOL;              (* Failure: nobody comes *)
    stuck : BOOL;               (* Failure: the button jams as it is *)
END_VAR
VAR_OUTPUT
    button : BOOL;
    presses : DINT;
END_VAR
VAR
    __react, __hold : TON;
    __pressing : BOOL;
END_VAR
    __react(IN := call AND NOT absent AND NOT __pressing, PT := reaction);
    IF __react.Q THEN
        __pressing := TRUE;
        presses := presses + 1;
    END_IF;
    __hold(IN := __pressing, PT := hold);
    IF __hold.Q THEN
        __pressing := FALSE;
    END_IF;
    IF NOT stuck THEN
        button := __pressing;
    END_IF;
END_FUNCTION_BLOCK
