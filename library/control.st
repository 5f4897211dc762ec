(* The control blocks that OpenPLC and Beremiz offer. Each takes its sampling period from CYCLE, not from the clock. *)

(* Adds up XIN over time, in seconds. *)
FUNCTION_BLOCK INTEGRAL
  VAR_INPUT
    RUN : BOOL;    (* Integrates while true, and holds otherwise *)
    R1 : BOOL;     (* Sets XOUT to X0 *)
    XIN : REAL;
    X0 : REAL;
    CYCLE : TIME;  (* Time between calls *)
  END_VAR
  VAR_OUTPUT Q : BOOL; XOUT : REAL; END_VAR

  IF RUN THEN XOUT := XOUT + XIN * TIME_TO_REAL(CYCLE); END_IF;
  IF R1 THEN XOUT := X0; END_IF;
  Q := NOT R1;
END_FUNCTION_BLOCK

(* The slope of the least-squares line through the last four samples. *)
FUNCTION_BLOCK DERIVATIVE
  VAR_INPUT
    RUN : BOOL;    (* XOUT is zero while false *)
    XIN : REAL;
    CYCLE : TIME;  (* Time between calls *)
  END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR __past : ARRAY [1..3] OF REAL; END_VAR

  XOUT := SEL(RUN, 0.0, (3.0 * (XIN - __past[3]) + __past[1] - __past[2]) / (10.0 * TIME_TO_REAL(CYCLE)));
  __past[3] := SEL(RUN, XIN, __past[2]);
  __past[2] := SEL(RUN, XIN, __past[1]);
  __past[1] := XIN;
END_FUNCTION_BLOCK

(* The error is PV - SP, so a loop in which more output raises PV needs a negative KP. *)
FUNCTION_BLOCK PID
  VAR_INPUT
    AUTO : BOOL;   (* Manual while false *)
    PV : REAL;     (* Measured value *)
    SP : REAL;     (* Set point *)
    X0 : REAL;     (* In manual, XOUT is KP * X0 *)
    KP : REAL;     (* Gain *)
    TR : REAL;     (* Integral time in seconds *)
    TD : REAL;     (* Derivative time in seconds *)
    CYCLE : TIME;  (* Time between calls *)
  END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR __sum : REAL; __slope : DERIVATIVE; END_VAR

  __slope(AUTO, PV - SP, CYCLE);
  __sum := SEL(AUTO, TR * (X0 - __slope.XIN), __sum + __slope.XIN * TIME_TO_REAL(CYCLE));
  XOUT := KP * (__slope.XIN + __sum / TR + __slope.XOUT * TD);
END_FUNCTION_BLOCK

(* Moves XOUT from X0 to X1 in a straight line. *)
FUNCTION_BLOCK RAMP
  VAR_INPUT
    RUN : BOOL;    (* XOUT follows X0 while false *)
    X0 : REAL;     (* Start *)
    X1 : REAL;     (* Target *)
    TR : TIME;     (* Time to reach the target *)
    CYCLE : TIME;  (* Time between calls *)
  END_VAR
  VAR_OUTPUT BUSY : BOOL; XOUT : REAL; END_VAR
  VAR __from : REAL; __spent : TIME; END_VAR

  BUSY := RUN AND __spent < TR;
  IF BUSY THEN
    XOUT := __from + (X1 - __from) * TIME_TO_REAL(__spent) / TIME_TO_REAL(TR);
    __spent := __spent + CYCLE;
  ELSE
    XOUT := SEL(RUN, X0, X1);
  END_IF;
  IF NOT RUN THEN __from := X0; __spent := T#0s; END_IF;
END_FUNCTION_BLOCK

(* Q is set once XIN1 is above the band around XIN2, and reset once it is below. *)
FUNCTION_BLOCK HYSTERESIS
  VAR_INPUT
    XIN1 : REAL;  (* Value *)
    XIN2 : REAL;  (* Threshold *)
    EPS : REAL;   (* Half the width of the band *)
  END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR

  Q := SEL(Q, XIN1 > XIN2 + EPS, NOT (XIN1 < XIN2 - EPS));
END_FUNCTION_BLOCK
