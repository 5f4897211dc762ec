(* The standard's timers, edge detectors and bistables.

   A timer reads the clock only when it starts, and then waits with __REACHED, so that idle scans can be skipped. *)

(* On-delay timer. *)
FUNCTION_BLOCK TON
  VAR_INPUT
    IN : BOOL;  (* Runs while true *)
    PT : TIME;  (* Preset time *)
  END_VAR
  VAR_OUTPUT
    Q : BOOL;          (* IN has been true for PT *)
    ET : __STOPWATCH;  (* Elapsed time *)
  END_VAR
  VAR __started : BOOL; __since : __INSTANT; END_VAR

  IF NOT IN THEN
    __started := FALSE; Q := FALSE; ET := T#0s;
  ELSIF NOT (__started AND Q) THEN
    IF NOT __started THEN __started := TRUE; __since := __NOW(); END_IF;
    Q := __REACHED(__since + PT);
    IF Q THEN ET := PT; ELSE __TICK(ET, __since); END_IF;
  END_IF;
END_FUNCTION_BLOCK

(* Off-delay timer. *)
FUNCTION_BLOCK TOF
  VAR_INPUT
    IN : BOOL;  (* Runs once false *)
    PT : TIME;  (* Preset time *)
  END_VAR
  VAR_OUTPUT
    Q : BOOL;          (* IN is true, or was within PT *)
    ET : __STOPWATCH;  (* Elapsed time *)
  END_VAR
  VAR __started : BOOL; __since : __INSTANT; END_VAR

  IF IN THEN
    __started := FALSE; Q := TRUE; ET := T#0s;
  ELSIF Q THEN
    IF NOT __started THEN __started := TRUE; __since := __NOW(); END_IF;
    Q := NOT __REACHED(__since + PT);
    IF Q THEN __TICK(ET, __since); ELSE ET := PT; END_IF;
  END_IF;
END_FUNCTION_BLOCK

(* Pulse timer. A pulse that has started runs to its end, whatever IN does. *)
FUNCTION_BLOCK TP
  VAR_INPUT
    IN : BOOL;  (* Starts the pulse *)
    PT : TIME;  (* Pulse length *)
  END_VAR
  VAR_OUTPUT
    Q : BOOL;          (* The pulse *)
    ET : __STOPWATCH;  (* Elapsed time *)
  END_VAR
  VAR __started : BOOL; __since : __INSTANT; END_VAR

  IF IN AND NOT __started THEN __started := TRUE; Q := TRUE; __since := __NOW(); END_IF;
  IF Q THEN
    Q := NOT __REACHED(__since + PT);
    IF Q THEN __TICK(ET, __since); ELSE ET := PT; END_IF;
  END_IF;
  IF NOT (Q OR IN) THEN __started := FALSE; ET := T#0s; END_IF;
END_FUNCTION_BLOCK

(* Real-time clock. As in OpenPLC, CDT shows the plain clock, which starts in 1970, while IN is false. *)
FUNCTION_BLOCK RTC
  VAR_INPUT
    IN : BOOL;  (* A rising edge sets the clock *)
    PDT : DT;   (* Preset date and time *)
  END_VAR
  VAR_OUTPUT
    Q : BOOL;  (* Copy of IN *)
    CDT : DT;  (* Current date and time *)
  END_VAR
  VAR __origin : __CALENDAR_OFFSET; END_VAR

  IF IN AND NOT Q THEN __origin := PDT - __NOW(); END_IF;
  Q := IN;
  CDT := SEL(IN, DT#1970-01-01-00:00:00, __origin) + __NOW();
END_FUNCTION_BLOCK

(* Q is true for one call after CLK has risen. *)
FUNCTION_BLOCK R_TRIG
  VAR_INPUT CLK : BOOL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR __low : BOOL := TRUE; END_VAR

  Q := __low AND CLK;
  __low := NOT CLK;
END_FUNCTION_BLOCK

(* By the standard, a first call with CLK false counts as a falling edge. *)
FUNCTION_BLOCK F_TRIG
  VAR_INPUT CLK : BOOL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR __high : BOOL := TRUE; END_VAR

  Q := __high AND NOT CLK;
  __high := CLK;
END_FUNCTION_BLOCK

(* Bistable in which set wins. *)
FUNCTION_BLOCK SR
  VAR_INPUT S1, R : BOOL; END_VAR
  VAR_OUTPUT Q1 : BOOL; END_VAR

  IF S1 OR R THEN Q1 := S1; END_IF;
END_FUNCTION_BLOCK

(* Bistable in which reset wins. *)
FUNCTION_BLOCK RS
  VAR_INPUT S, R1 : BOOL; END_VAR
  VAR_OUTPUT Q1 : BOOL; END_VAR

  IF S OR R1 THEN Q1 := NOT R1; END_IF;
END_FUNCTION_BLOCK

(* Semaphore. As in OpenPLC, BUSY is true from the call that claims it. *)
FUNCTION_BLOCK SEMA
  VAR_INPUT CLAIM, RELEASE : BOOL; END_VAR
  VAR_OUTPUT BUSY : BOOL; END_VAR

  IF CLAIM OR RELEASE THEN BUSY := CLAIM; END_IF;
END_FUNCTION_BLOCK
