(* The FDL blocks, for PROFIBUS and MPI. Each holds a mailbox, which the topology links to the PLC's buses. *)

(* The mailbox between a block and its bus. It works as __MB_EXCHANGE in modbus.st does. *)
FUNCTION_BLOCK __FDL_EXCHANGE
  VAR_INPUT
    START : BOOL;
    PORT : USINT;
    (* 0 to send or 1 to receive, the station, the SAP, the length, then the data. *)
    __request : ARRAY[0..247] OF BYTE;
  END_VAR
  VAR_OUTPUT
    BUSY, DONE, ERROR : BOOL;
    STATUS : WORD;
    (* The status, low byte first, the station, the length, then the data. *)
    __answer : ARRAY[0..247] OF BYTE;
  END_VAR
  VAR
    __ticket, __answered, __last : UDINT;
    __port, __ports : UINT;
  END_VAR

  DONE := FALSE;
  ERROR := FALSE;
  IF START THEN
    __port := USINT_TO_UINT(PORT);
    IF __port < __ports THEN
      __last := __last MOD 4000000000 + 1;
      __ticket := __last;
      BUSY := TRUE;
      STATUS := 0;
    ELSE
      ERROR := TRUE;
      (* The PLC has no such port. *)
      STATUS := 16#0103;
    END_IF;
  ELSIF BUSY AND __answered = __ticket THEN
    __ticket := 0;
    BUSY := FALSE;
    STATUS := SHL(BYTE_TO_WORD(__answer[1]), 8) OR BYTE_TO_WORD(__answer[0]);
    DONE := STATUS = 0;
    ERROR := NOT DONE;
  END_IF;
END_FUNCTION_BLOCK

(* Sends a telegram to a service access point (SAP) of a station, on a rising edge of REQ. *)
FUNCTION_BLOCK FDL_SEND
  VAR_INPUT
    REQ : BOOL;
    STATION : USINT;
    SAP : USINT;
    COUNT : USINT := 1;
    DATA : ARRAY[0..243] OF BYTE;
    PORT : USINT;
  END_VAR
  VAR_OUTPUT
    BUSY, DONE, ERROR : BOOL;
    STATUS : WORD;
  END_VAR
  VAR
    __x : __FDL_EXCHANGE;
    __req : BOOL;
    __i : INT;
  END_VAR

  __x.START := REQ AND NOT __req AND NOT __x.BUSY;
  __req := REQ;
  IF __x.START THEN
    __x.__request[1] := USINT_TO_BYTE(STATION);
    __x.__request[2] := USINT_TO_BYTE(SAP);
    __x.__request[3] := USINT_TO_BYTE(COUNT);
    FOR __i := 0 TO 243 DO
      __x.__request[__i + 4] := DATA[__i];
    END_FOR;
  END_IF;
  __x(PORT := PORT, BUSY => BUSY, DONE => DONE, ERROR => ERROR, STATUS => STATUS);
END_FUNCTION_BLOCK

(* Waits for a telegram at a SAP, and for the next one for as long as REQ is true. *)
FUNCTION_BLOCK FDL_RECEIVE
  VAR_INPUT
    REQ : BOOL;
    SAP : USINT;
    PORT : USINT;
  END_VAR
  VAR_OUTPUT
    BUSY, DONE, ERROR : BOOL;
    STATUS : WORD;
    STATION : USINT;
    COUNT : USINT;
    DATA : ARRAY[0..243] OF BYTE;
  END_VAR
  VAR
    __x : __FDL_EXCHANGE;
    __i : INT;
  END_VAR

  __x.START := REQ AND NOT __x.BUSY;
  IF __x.START THEN
    __x.__request[0] := 1;
    __x.__request[2] := USINT_TO_BYTE(SAP);
  END_IF;
  __x(PORT := PORT, BUSY => BUSY, DONE => DONE, ERROR => ERROR, STATUS => STATUS);
  IF DONE THEN
    STATION := BYTE_TO_USINT(__x.__answer[2]);
    COUNT := BYTE_TO_USINT(__x.__answer[3]);
    FOR __i := 0 TO 243 DO
      DATA[__i] := __x.__answer[__i + 4];
    END_FOR;
  END_IF;
END_FUNCTION_BLOCK
