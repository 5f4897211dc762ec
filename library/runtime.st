(* What the compiler builds charts and tasks from. *)

TYPE
  __STEP : STRUCT
    X : BOOL;         (* The step is active *)
    T : __STOPWATCH;  (* How long it has been active, or was the last time *)
    __was : BOOL;
    __since : __INSTANT;
  END_STRUCT;

  __ACTION : STRUCT
    Q : BOOL;  (* The action is active *)
  END_STRUCT;
END_TYPE

(* The qualifier SD. RESET also cancels a delay that is still running. *)
FUNCTION_BLOCK __STORED_DELAY
  VAR_INPUT ACTIVE, RESET : BOOL; PT : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR stored : BOOL; since : __INSTANT; END_VAR

  IF RESET THEN
    stored := FALSE; Q := FALSE;
  ELSIF ACTIVE AND NOT stored THEN
    stored := TRUE; since := __NOW();
  END_IF;
  IF stored AND NOT Q THEN Q := __REACHED(since + PT); END_IF;
END_FUNCTION_BLOCK

(* The qualifier SL. Each activation of its step starts the time again. *)
FUNCTION_BLOCK __STORED_LIMIT
  VAR_INPUT ACTIVE : BOOL R_EDGE; RESET : BOOL; PT : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR since : __INSTANT; END_VAR

  IF ACTIVE THEN Q := TRUE; since := __NOW(); END_IF;
  IF Q THEN Q := NOT RESET AND NOT __REACHED(since + PT); END_IF;
END_FUNCTION_BLOCK

(* Grafcet's `t1/a/t2`: Q follows IN once that has been true for ON_DELAY, or false for OFF_DELAY. *)
FUNCTION_BLOCK __DELAY
  VAR_INPUT IN : BOOL; ON_DELAY, OFF_DELAY : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR was : BOOL; since : __INSTANT; END_VAR

  IF IN <> was THEN was := IN; since := __NOW(); END_IF;
  IF Q <> IN THEN
    IF __REACHED(since + SEL(IN, OFF_DELAY, ON_DELAY)) THEN Q := IN; END_IF;
  END_IF;
END_FUNCTION_BLOCK

(* A task is due on a rising edge of SINGLE, and while that is false, at each multiple of its interval. *)
FUNCTION_BLOCK __TASK
  VAR_INPUT INTERVAL : TIME; SINGLE : BOOL; END_VAR
  VAR_OUTPUT DUE : BOOL; END_VAR
  VAR was : BOOL; next : __INSTANT; END_VAR

  DUE := SINGLE AND NOT was;
  was := SINGLE;
  IF INTERVAL > T#0s AND NOT SINGLE THEN
    IF INTERVAL <= __PERIOD() THEN
      DUE := TRUE;
    ELSIF __REACHED(next) THEN
      DUE := TRUE;
      next := __NOW() - __NOW() MOD INTERVAL + INTERVAL;
    END_IF;
  END_IF;
END_FUNCTION_BLOCK
