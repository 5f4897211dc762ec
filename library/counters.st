(* The counters of IEC 61131-3. As in OpenPLC, they count no further than from 0 to PV.

   The compiler repeats this text for each type of counter, by replacing the name of the type wherever it stands.
   So no other word here may hold those three capital letters. *)

FUNCTION_BLOCK CTU_INT
  VAR_INPUT CU : BOOL R_EDGE; R : BOOL; PV : INT; END_VAR
  VAR_OUTPUT Q : BOOL; CV : INT; END_VAR

  IF CU AND CV < PV THEN CV := CV + 1; END_IF;
  IF R THEN CV := 0; END_IF;
  Q := CV >= PV;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTD_INT
  VAR_INPUT CD : BOOL R_EDGE; LD : BOOL; PV : INT; END_VAR
  VAR_OUTPUT Q : BOOL; CV : INT; END_VAR

  IF CD AND CV > 0 THEN CV := CV - 1; END_IF;
  IF LD THEN CV := PV; END_IF;
  Q := CV <= 0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTUD_INT
  VAR_INPUT CU, CD : BOOL R_EDGE; R, LD : BOOL; PV : INT; END_VAR
  VAR_OUTPUT QU, QD : BOOL; CV : INT; END_VAR

  IF CU AND NOT CD AND CV < PV THEN CV := CV + 1; END_IF;
  IF CD AND NOT CU AND CV > 0 THEN CV := CV - 1; END_IF;
  IF LD THEN CV := PV; END_IF;
  IF R THEN CV := 0; END_IF;
  QU := CV >= PV;
  QD := CV <= 0;
END_FUNCTION_BLOCK

